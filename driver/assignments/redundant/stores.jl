// An index is checked once, but an element must be read again after a store.
int main() {
  int n = readInt(), i = 1;
  int[] a = new int[n];
  int[] same = a;
  while (i < n) {
    a[i] = a[i - 1] + (i - 1) * (i - 1) % 5;
    same[i - 1] = a[i] % 7;
    a[i] = a[i] + a[i - 1];
    i++;
  }
  printInt(a[n - 1]);
  return 0;
}
