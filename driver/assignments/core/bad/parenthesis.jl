// A parenthesis is not closed.
int main() {
  printInt((1 + 2);
  return 0;
}
