// Each size is evaluated once, rows are distinct, and a negative size is a runtime error.

int size(int n) {
  printInt(n);
  return n;
}

int main() {
  int[][][] cube = new int[size(2)][size(3)][size(0)];
  cube[0][1] = new int[4];
  cube[0][1][3]++;
  for (int[][] plane : cube)
    for (int[] row : plane)
      for (int cell : row) printInt(cell);
  printInt(cube[1][1].length);
  boolean[][] never = new boolean[2][size(-1)];
  return 0;
}
