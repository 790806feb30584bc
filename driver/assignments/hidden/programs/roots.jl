// Doubles in a loop, recursion, and at the end a division by zero whose result is unused.
double root(double x, int steps) {
  if (steps == 0) return x;
  double guess = root(x, steps - 1);
  return (guess + x / guess) / 2.0;
}

int main() {
  double x = readDouble(), total;
  int left = readInt();
  while (left > 0) { total = total + root(x, 8); x = x + 1.5; left--; }
  printDouble(total);
  int unused = 100 / left;
  printString("not reached");
  return 0;
}
