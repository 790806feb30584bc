// A list of parameters does not end in a comma.
int one(int n,) { return 1; }
int main() {
  printInt(one(1));
  return 0;
}
