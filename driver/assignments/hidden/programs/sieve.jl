// Flags in an array, and a guard that must stop before it reads past the end.
int main() {
  int limit = readInt(), count, p = 2;
  boolean[] crossed = new boolean[limit];
  while (p < limit) {
    int multiple = p * p;
    while (multiple < limit) { crossed[multiple] = true; multiple = multiple + p; }
    count++;
    p++;
    while (p < limit && crossed[p]) p++;
  }
  printInt(count);
  return 0;
}
