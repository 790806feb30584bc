// A block is not closed.
int main() {
  if (true) {
  return 0;
}
