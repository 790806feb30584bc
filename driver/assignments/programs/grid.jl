// Rows of a grid are separate arrays. The loops hold work that does not change in them.
int main() {
  int size = readInt(), row = 0;
  int[][] grid = new int[size][size + 1];
  while (row < size) {
    int column = 0;
    while (column <= size) {
      grid[row][column] = row * (size + 1) + column * (4 - 3) + size * size;
      column++;
    }
    row++;
  }
  int total = 0;
  for (int[] cells : grid) for (int cell : cells) total = total + cell;
  printInt(total);
  printInt(grid[size][0]);
  return 0;
}
