// A value from one arm is not there in the other, and two calls are never one.
int main() {
  int n = readInt(), total;
  while (n > 0) {
    if (n % 2 == 0) total = total + n * n + n * n / 2; else total = total - n * n + n % 2;
    total = total + n * n;
    n--;
  }
  printInt(total);
  printInt(readInt() - readInt());
  return 0;
}
