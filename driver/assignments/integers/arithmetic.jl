// Sums wrap at 32 bits, quotients are cut towards zero, and not every constant fits an immediate.
int main() {
  int a = readInt(), b = readInt();
  printInt(a + b);
  printInt(a * b + 5000 - (a - 7) * 8);
  printInt(-a / b + a % -b);
  printInt(2147483647 + b);
  return b - 2;
}
