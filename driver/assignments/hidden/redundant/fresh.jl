// Two new arrays are two, and a call may change an element.
void bump(int[] a, int i) { a[i]++; }

int main() {
  int n = readInt(), i, total;
  int[] a = new int[n], b = new int[n];
  while (i < n) {
    a[i * 7 % n] = i;
    int before = a[i * 7 % n];
    bump(a, i * 7 % n);
    total = total + a[i * 7 % n] * 2 - before + b[i * 7 % n];
    i++;
  }
  printInt(total);
  return 0;
}
