// A variable ends with its block.
int main() {
  { int n = 1; }
  printInt(n);
  return 0;
}
