// Arrays of several sizes, held by an array. New ones must be zero.
int main() {
  int rounds = readInt(), i, total;
  int[][] rows = new int[16][1];
  while (i < rounds) {
    int[] row = new int[200 + 100 * (i % 4)];
    total = total + row[i % 200] + rows[(i + 1) % 16][0];
    row[0] = i;
    row[(i + 8) % 200] = i;
    rows[i % 16] = row;
    i++;
  }
  printInt(total);
  return 0;
}
