// A statement stands outside every function.
int main() {
  printInt(1);
  return 0;
}
printInt(2);
