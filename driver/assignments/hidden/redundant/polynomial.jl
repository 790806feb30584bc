// Chains of equal values, where `a - b` and `b - a` differ.
int main() {
  int n = readInt(), k = readInt(), total;
  int[] last = new int[1];
  while (n > 0) {
    total = total + (n + k) * (n + k) * (n - k) + (n + k) * (n + k) * (n - k) / 2 + (n + k) * (k - n);
    if (total > 0) total = total % ((n + k) * (n + k) * (n - k) * 2 + 1) - (k + n) * (k - n);
    else total = total + (n + k) * (n + k) * (n - k) + (k - n) * (k + n);
    last[0] = total;
    n--;
  }
  printInt(last[0]);
  return 0;
}
