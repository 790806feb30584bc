int main() {
  int one() { return 1; }
  fn<int(int)> f = one;
  one = \int() -> 2;
  f = null;
  if (f == f) printInt(f(1, 2));
  f = \int(int x) -> x > 0;
  int n = 3;
  n(4);
  return f(1)(2);
}
