// Some work is the same for the inner loop, and some for both.
int main() {
  int size = readInt(), k = readInt(), row, total;
  while (row < size) {
    int column;
    while (column < size) {
      total = total + (row * size + k) * (k * k - size) + column;
      column++;
    }
    row++;
  }
  printInt(total);
  return 0;
}
