// A value from one arm is not there in the other, and two calls are never one.
int main() {
  int n = readInt(), k = readInt(), total;
  int[] last = new int[1];
  while (n > 0) {
    total = total + (n + k) * (n + k) * ((n + k) * (n + k) - n);
    if (n % 2 == 0) total = total + n * n + (n + k) * (n + k);
    else total = total - n * n + ((k + n) * (k + n) - n) * (n % 2);
    last[0] = total + n * n;
    n--;
  }
  printInt(last[0]);
  printInt(readInt() - readInt());
  return 0;
}
