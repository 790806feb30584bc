// Two functions have one name.
int one() { return 1; }
int one() { return 2; }
int main() {
  printInt(one());
  return 0;
}
