// Calling a function that was never set is a runtime error, and no `catch` takes one.
int main() {
  fn<int(int)> f;
  try {
    printString("before");
    printInt(f(1));
  } catch (Exception e) {
    printString("caught");
  } finally {
    printString("cleaned up");
  }
  return 0;
}
