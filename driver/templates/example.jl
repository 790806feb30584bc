int main() {
  int n = 1;
  while (n < 100) {
    if (!(n == 8)) printInt(n); else printInt(24 * 3600);
    n = n * 8;
  }
  return 0;
}
