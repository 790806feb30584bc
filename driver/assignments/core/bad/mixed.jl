// An `int` is not added to a `double`.
int main() {
  printDouble(1 + 2.0);
  return 0;
}
