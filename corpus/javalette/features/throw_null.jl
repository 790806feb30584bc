// There is no exception to throw, which is a runtime error.
int main() {
  Exception none;
  printString("before");
  throw none;
}
