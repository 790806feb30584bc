// A string does not end.
int main() {
  printString("open);
  return 0;
}
