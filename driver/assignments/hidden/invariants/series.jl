// Doubles, a call that is made on every round, and a value that changes on only one path.
int main() {
  int n = readInt(), step = 1, total;
  double x = readDouble(), sum;
  while (n > 0) {
    int inner = 25;
    while (inner > 0) {
      sum = sum + (x * x + 1.0) * (x - 0.5);
      total = total + step * step * 3 + (n * 5 - 2) * n;
      if (inner == 7) step++;
      inner--;
    }
    total = total + readInt();
    n--;
  }
  printDouble(sum);
  printInt(total);
  return 0;
}
