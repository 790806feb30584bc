// There is no such function.
int main() {
  printInt(missing(1));
  return 0;
}
