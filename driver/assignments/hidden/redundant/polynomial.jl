// Chains of equal values, where `a - b` and `b - a` differ.
int main() {
  int n = readInt(), total, k = readInt();
  while (n > 0) {
    int a = n + k, b = k + n;
    total = total + a * a * a - b * b * (n - k) + (k - n) * (a * b);
    if (total > a * a) total = total % (b * b + 1);
    n--;
  }
  printInt(total);
  return 0;
}
