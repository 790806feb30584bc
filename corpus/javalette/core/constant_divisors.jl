// Divides by constants of every kind that `expand-division` tells apart. The dividends are read,
// so no pass knows them, and each is still needed after its divisions.
int main() {
  int count = readInt();
  while (count > 0) {
    int n = readInt();
    printInt(n / 3);
    printInt(n % 7);
    printInt(n / 10);
    printInt(n / -7);
    printInt(n % 16);
    printInt(n / 2147483647);
    printInt(n);
    count--;
  }
  return 0;
}
