int main() {
  printString("no end);
  /* nor here
  return 0;
}
