// Operands are evaluated once and from left to right, and `&&` and `||` stop early.
int say(int n) { printInt(n); return n; }

int main() {
  printInt(say(1) - say(2) * say(3));
  if (say(readInt()) > 9 && say(5) > 0 || say(6) > 0 || say(7) > 0) printString("yes");
  int[] counts = new int[3];
  counts[say(2)]++;
  printInt(counts[2]);
  int i = 0;
  while (i < counts.length && counts[i] == 0) i++;
  printInt(i);
  return 0;
}
