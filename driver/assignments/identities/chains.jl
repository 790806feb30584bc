// Differences that join up, and a last line that only looks as if it could be simpler.
int main() {
  int n = readInt(), d = readInt(), total;
  while (n > -60) {
    total = total + ((n - d) + (d - total)) % 9;
    total = total + ((n + 1) * d - d);
    total = total + (n + 1) / 2 * 2 + n * 65536 * 1024 / 1024 % 3;
    n--;
  }
  printInt(total);
  return 0;
}
