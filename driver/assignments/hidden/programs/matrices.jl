// The product of two grids, with sums that start at zero on every round.
int[][] filled(int size, int step) {
  int[][] grid = new int[size][size];
  int i;
  while (i < size * size) { grid[i / size][i % size] = i * step % 7; i++; }
  return grid;
}

int main() {
  int size = readInt(), trace, i;
  int[][] a = filled(size, 3), b = filled(size, 5);
  while (i < size) {
    int j;
    while (j < size) {
      int k, sum;
      while (k < size) { sum = sum + a[i][k] * b[k][j]; k++; }
      if (i == j || i + j == size - 1) trace = trace + sum;
      j++;
    }
    i++;
  }
  printInt(trace);
  return 0;
}
