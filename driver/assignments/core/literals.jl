// Doubles, escapes in strings, and names that start like keywords.
double half(double x) { return x / 2.0; }

int main() {
  double iffy = 2.5e1, returned = readDouble();
  boolean whiled = iffy > returned;
  printDouble(half(iffy) - returned * 1.0e-1);
  if (whiled) printString("a \"quote\", a \\ and // no comment");
  printInt(2147483647);
  return 0;
}
