// An index is checked once, but an element must be read again after a store.
int main() {
  int n = readInt(), i = 1;
  int[] a = new int[n];
  int[] same = a;
  while (i < n) {
    same[i - 1] = a[i - 1] + (i - 1) * (i - 1) % 5;
    if (i % 4 != 0) a[i] = a[i - 1] % 7 + (i - 1) * (i - 1);
    i++;
  }
  printInt(a[n - 2]);
  return 0;
}
