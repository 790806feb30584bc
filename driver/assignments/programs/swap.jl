// Values that trade places in a loop, and one that is read after the loop has replaced it.
int main() {
  int a = 1, b = 2, last, rounds = readInt();
  while (rounds > 0) {
    int fresh;
    fresh = fresh + a;
    last = a;
    a = b;
    b = fresh;
    rounds--;
  }
  printInt(100 * a + 10 * b + last);
  return 0;
}
