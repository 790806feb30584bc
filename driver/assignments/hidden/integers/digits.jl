// Loops of quotients and remainders, with small and large steps.
int reversed(int n) {
  int result;
  while (n != 0) { result = result * 10 + n % 10; n = n / 10; }
  return result;
}

int main() {
  int n = readInt(), i, found;
  while (i < 60) {
    if (reversed(n) > n) found++; else found = found - 2048;
    n = n * 4 + 2047 - i * 4097;
    i++;
  }
  printInt(found);
  printInt(reversed(-n));
  return 0;
}
