// More values are live at once than a few registers hold, some of them across calls.
int gcd(int a, int b) {
  if (b == 0) return a;
  return gcd(b, a % b);
}

int main() {
  int n = readInt(), a = 1, b = 2, c = 3, d = 4, e = 5, f = 6;
  double scale = 1.0;
  while (n > 0) {
    a = a + f; b = b + a; c = c + b; d = d + c; e = e + d;
    f = gcd(e, a) + n;
    scale = scale * 1.5;
    n--;
  }
  printInt(a + b + c + d + e + f);
  printDouble(scale);
  return 0;
}
