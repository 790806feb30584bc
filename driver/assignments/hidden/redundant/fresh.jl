// Two new arrays are two, and a call may change an element.
void bump(int[] a, int i) { a[i]++; }

int main() {
  int n = readInt(), i, total;
  int[] a = new int[n], b = new int[n];
  while (i < n) {
    int before = a[i * 7 % n];
    bump(a, i * 7 % n);
    if (i > 1) total = total + a[i * 7 % n] * (i * 7 % n) - before + b[i];
    i++;
  }
  printInt(total);
  return 0;
}
