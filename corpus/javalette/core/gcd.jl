int gcd(int a, int b) {
  if (b == 0) return a;
  return gcd(b, a % b);
}

int main() {
  printInt(gcd(12, 18) * 7);
  return 0;
}
