// Each operator binds as tightly as in C, and those of one level group to the left.
int main() {
  int a = readInt(), b = readInt();
  printInt(a - b - 1);
  printInt(a + b * 2 - -a % 4);
  printInt((a + b) * 2 / 3 / 2);
  if (!(a < b) && b != 0 || a == b && false) printString("or is last");
  if (a > b == b < a) printString("equality is after order");
  return 0;
}
