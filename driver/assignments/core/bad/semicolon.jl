// A statement lacks its semicolon.
int main() {
  printInt(1)
  return 0;
}
