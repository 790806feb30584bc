// Simple loops over arrays give the same whether or not several rounds are done at once:
// at every length, with arrays that are the same, and with rounds that depend on each other.

int hash(int[] a) {
  int h = 0;
  for (int x : a)
    h = h * 31 + x;
  return h;
}

int[] numbers(int n, int seed) {
  int[] a = new int[n];
  int i = 0;
  while (i < n) {
    seed = seed * 1664525 + 1013904223;
    a[i] = seed / 1024;
    i++;
  }
  return a;
}

// Its recursion keeps this from being inlined, so it knows nothing of its arguments.
void mix(int[] to, int at, int[] from, int start, int count, int again) {
  int i = 0;
  while (i < count) {
    to[at + i] = from[start + i] * 7 + to[at + i] * count - 3;
    i++;
  }
  if (again > 0) {
    mix(to, at, from, start, count, again - 1);
    printInt(again);
  }
}

void larger(int[] to, int[] a, int[] b, int k) {
  int i = 0;
  while (i < to.length) {
    int x = a[i] + b[k];
    int y = b[i];
    if (x <= y)
      x = y;
    to[i] = x;
    i++;
  }
}

int total(int[] a, int limit) {
  int sum = 5, above = 0, i = 0;
  while (i < a.length) {
    sum = sum + a[i] * (i + 2);
    if (a[i] > limit)
      above++;
    i++;
  }
  return sum + 1000 * above;
}

void prefixSums(int[] a) {
  int i = 1;
  while (i < a.length) {
    a[i] = a[i] + a[i - 1];
    i++;
  }
}

void smooth(double[] to, double[] from) {
  int i = 1;
  while (i < from.length - 1) {
    to[i] = -(from[i - 1] + from[i + 1]) / 3.0 + from[i] * 0.7;
    i++;
  }
}

int fill(boolean[] flags, int first, int last) {
  while (first <= last) {
    flags[first] = true;
    first++;
  }
  int count = 0;
  for (boolean flag : flags)
    if (flag)
      count++;
  return count;
}

int main() {
  int n = 0;
  while (n < 23) {
    int[] a = numbers(n + 6, n);
    int[] b = numbers(n + 6, 100 + n);
    int shift = 0;
    while (shift < 6) {
      mix(a, shift, b, 1, n, 0);
      mix(a, shift, a, 0, n, 0);
      mix(b, 0, b, shift, n, 0);
      shift++;
    }
    int[] c = new int[n + 6];
    larger(c, a, b, n);
    larger(b, a, b, n / 2);
    prefixSums(a);
    printInt(hash(a) + 3 * hash(b) + 5 * hash(c) + total(c, 1000));

    double[] x = new double[n + 2];
    double[] y = new double[n + 2];
    x[n / 3] = 1.0e9;
    x[n] = 3.0e7;
    smooth(y, x);
    smooth(x, y);
    smooth(x, x);
    double sum = 0.0;
    for (double each : x)
      sum = sum * 1.5 + each;
    printDouble(sum);
    printInt(fill(new boolean[80], n % 5, 3 * n));
    n++;
  }
  return 0;
}
