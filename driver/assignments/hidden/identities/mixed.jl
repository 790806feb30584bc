// The same shapes, on values that wrap round.
int main() {
  int x = readInt(), y = readInt(), m = readInt(), rounds = readInt(), total;
  while (rounds > 0) {
    total = total + (x * m + y * m);
    x = x * 3 + ((y - m) + (m - total));
    total = total - ((x + y) * (x - y) + y * y);
    y = y * 3 + ((x + 1) * total - total);
    total = total + (rounds * y - rounds * total) + x * 4 / 4 % 5;
    rounds--;
  }
  printInt(total);
  return 0;
}
