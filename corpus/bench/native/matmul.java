// matmul.jl, line for line.

class matmul extends Prelude {
  static double[][] makeMatrix(int n, double x) {
    double[][] m = new double[n][n];
    int i = 0;
    while (i < n) {
      int j = 0;
      while (j < n) {
        x = x + 0.6180339887;
        if (x >= 1.0)
          x = x - 1.0;
        m[i][j] = x - 0.5;
        j++;
      }
      i++;
    }
    return m;
  }

  // Textbook order: the inner loop walks down a column of b.
  static double[][] multiplyByColumns(double[][] a, double[][] b) {
    double[][] c = new double[a.length][b[0].length];
    int i = 0;
    while (i < a.length) {
      int j = 0;
      while (j < b[0].length) {
        double sum = 0.0;
        int k = 0;
        while (k < b.length) {
          sum = sum + a[i][k] * b[k][j];
          k++;
        }
        c[i][j] = sum;
        j++;
      }
      i++;
    }
    return c;
  }

  // Cache-friendly order: the inner loop walks along a row of b.
  static double[][] multiplyByRows(double[][] a, double[][] b) {
    double[][] c = new double[a.length][b[0].length];
    int i = 0;
    while (i < a.length) {
      int k = 0;
      while (k < b.length) {
        int j = 0;
        while (j < b[k].length) {
          c[i][j] = c[i][j] + a[i][k] * b[k][j];
          j++;
        }
        k++;
      }
      i++;
    }
    return c;
  }

  static double sumOfSquares(double[][] m) {
    double sum = 0.0;
    for (double[] row : m)
      for (double x : row)
        sum = sum + x * x;
    return sum;
  }

  public static void main(String[] arguments) throws java.io.IOException {
    int n = readInt();
    int rounds = readInt();
    double start = 0.0, total = 0.0;
    int r = 0;
    while (r < rounds) {
      double[][] a = makeMatrix(n, start);
      double[][] b = makeMatrix(n, start + 0.25);
      total = total + sumOfSquares(multiplyByRows(multiplyByColumns(a, b), a));
      start = start + 0.001;
      r++;
    }
    printDouble(total);
  }
}
