// A remainder written out, a rounded quotient, and two that only look like identities.
int main() {
  int n = readInt(), d = readInt(), total;
  while (n > -60) {
    total = total + (n - n / d * d);
    total = total + (total / d * d + total % d) % 9;
    total = total + (n + 1) / 2 * 2 + n * 65536 * 1024 / 1024 % 3;
    n--;
  }
  printInt(total);
  return 0;
}
