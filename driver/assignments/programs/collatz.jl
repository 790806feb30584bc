// Nested loops, with a variable that is set on only some paths.
int steps(int n) {
  int count;
  while (n != 1) {
    if (n % 2 == 0) n = n / 2; else n = 3 * n + 1;
    count++;
  }
  return count;
}

int main() {
  int start = readInt(), best, longest;
  while (start > 0) {
    int length = steps(start);
    if (length > longest) { longest = length; best = start; }
    start--;
  }
  printInt(best);
  printInt(longest);
  return 0;
}
