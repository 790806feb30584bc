/* An `else` belongs to the nearest `if`,
   and a block is a scope. */
# This is a comment too.
void sign(int n) {
  if (n >= 0) if (n == 0) printString("zero"); else printString("plus");
  if (n <= -1) { printString("minus"); return; }
  ;
}

int main() {
  int n = 1, times_2;
  while (n > -2) { sign(n); n--; times_2++; }
  { int n = n + 10; printInt(n); { boolean n = true; if (n) printInt(times_2); } }
  printInt(n);
  return 0;
}
