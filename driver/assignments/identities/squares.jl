// Common factors, and products that cancel.
int main() {
  int a = readInt(), b = readInt(), c = readInt(), total;
  while (a > 0) {
    total = total + (a * b + a * c);
    total = total + ((a + b) * (a - b) + b * b);
    total = total - (c * total - b * total);
    a--; b = b + 3; c = c + total % 5;
  }
  printInt(total);
  return 0;
}
