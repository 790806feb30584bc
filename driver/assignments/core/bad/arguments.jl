// A call has as many arguments as the function has parameters.
int twice(int n) { return 2 * n; }
int main() {
  printInt(twice(1, 2));
  return 0;
}
