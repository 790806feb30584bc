// The loop prints before it fails, so the failure must not move ahead of that.
int main() {
  int n = readInt(), a = readInt(), i, total;
  int[] few = new int[2];
  while (i < n) { total = total + (a * a + n) * (a - n) + i; i++; }
  printInt(total);
  while (i > 0) { printInt(i); total = total + few[a]; i--; }
  return 0;
}
