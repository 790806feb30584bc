// The same expression in one block, either way round, and in blocks that the first dominates.
int main() {
  int n = readInt(), x, total;
  while (x < n) {
    int y = n - x;
    int far = (x - y) * (x - y) + x * y;
    if (far % 3 == 0) total = total + (x - y) * (x - y) - y * x;
    else total = total + (y * x + (x - y) * (x - y)) % 3;
    x++;
  }
  printInt(total);
  return 0;
}
