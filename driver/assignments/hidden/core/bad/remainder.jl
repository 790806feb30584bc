// There is no remainder of doubles.
int main() {
  printDouble(5.0 % 2.0);
  return 0;
}
