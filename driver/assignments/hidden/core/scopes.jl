// A parameter may be hidden in an inner block, and an initialiser sees the outer name.
double scaled(int n, double x) {
  { double n = x * 2.0; x = n + 0.25; }
  while (n > 0) { int x = n; n = x - 1; }
  return x;
}

void nothing() { }

int main() {
  double x = readDouble(), y;
  { boolean x = x > y; if (x != false) y = 1.0; }
  nothing();
  printDouble(scaled(3, x) + y);
  if (x == 4.0) return 7;
  return 0;
}
