// The same expression in one block, in a block that the first dominates, and the other way round.
int main() {
  int n = readInt(), x, total;
  int[] far = new int[n];
  while (x < n) {
    int y = n - x;
    far[x] = (x - y) * (x - y) + (x - y) * (x - y) / 2 + x * y;
    if (x % 3 == 0) total = total + ((x - y) * (x - y) + 1) * (x * y);
    else total = total - ((x - y) * (x - y) - y * x) * (y * x + 1);
    x++;
  }
  printInt(total + far[n / 2]);
  return 0;
}
