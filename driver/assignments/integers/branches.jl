// Every comparison, as a condition and as a value.
int count(boolean holds) { if (holds) return 1; return 0; }

int main() {
  int i = readInt(), total;
  while (i >= -20) {
    if (i < 3) total = total + 1;
    if (i > 5 && i != 9) total = total + 10;
    if (!(i <= 0) || i == -7) total = total + 100;
    total = total + count(i < 2) + count(i >= 4) + count(i == 0) + count(i != 1);
    total = total + count(i > -3) + count(!(i <= 6));
    i--;
  }
  printInt(total);
  return 0;
}
