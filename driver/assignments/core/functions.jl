// Functions call each other before they are defined, with arguments of every type.
int main() {
  report(isEven(readInt()), 1.5, 3);
  return 3;
}

boolean isEven(int n) { if (n == 0) return true; else return isOdd(n - 1); }
boolean isOdd(int n) { return n != 0 && isEven(n - 1); }

void report(boolean twice, double x, int n) {
  if (twice == true) x = x * 2.0;
  printDouble(-x);
  printInt(n);
}
