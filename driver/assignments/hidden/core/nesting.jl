// Deep nesting, signs beside signs, and comments in odd places.
int main(/* nothing */) {
  int a = readInt(), b = -a, c = a - -b - (-(-a));
  printInt(((((a)))) * -b % 7 * 3);
  printInt(c/* here */+/**/1);
  while (a > 0) if (a % 2 == 0) a = a / 2; else if (a % 3 == 0) a = a - 3; else a--;
  if (!(!(a == 0)) || 1 / a > 0) { { printInt(a); } }
  if (a<=0&&b>=-100&&!false) printString("no spaces");
  return 0;
}
