// Recursion, more arguments than there are registers for, and a check that fails.
int fib(int n) { if (n < 2) return n; return fib(n - 1) + fib(n - 2); }

int weigh(int a, int b, int c, int d, int e, int f, int g, int h, int i, int j) {
  return a + 2 * b + 3 * c + 4 * d + 5 * e + 6 * f + 7 * g + 8 * h + 9 * i - j;
}

int main() {
  int n = readInt();
  printString("fib");
  printInt(fib(n));
  printInt(weigh(n, 2, 3, 4, 5, 6, 7, 8, 9, n + 1));
  printInt(n / (n - 10));
  return 0;
}
