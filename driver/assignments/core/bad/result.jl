// A result has the type of its function.
boolean yes() { return 1; }
int main() {
  if (yes()) printInt(1);
  return 0;
}
