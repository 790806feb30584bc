// Truth values that are kept, compared and passed on, and the least integer divided by -1.
boolean between(int low, int n, int high) { return low <= n && n < high; }

int main() {
  int n = readInt(), least = readInt(), total;
  boolean last = false;
  while (n > -30) {
    boolean inside = between(-5, n, 12), even = n % 2 == 0;
    if (inside == even) total = total + n; else if (last != !even) total--;
    last = inside;
    n--;
  }
  printInt(total);
  printInt(least / (n + 29));
  return 0;
}
