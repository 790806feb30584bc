// A division that never runs must not fail, and an element that the loop changes is not invariant.
int main() {
  int n = readInt(), zero = readInt(), i, total;
  int[] cell = new int[1];
  while (i < n) {
    if (zero != 0) total = total + n / zero;
    total = total + cell[0] + (n + zero) * (n - zero) * 3;
    cell[0] = i;
    i++;
  }
  while (zero > 0) total = total + 1 / zero;
  printInt(total);
  return 0;
}
