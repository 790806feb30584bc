// A variable keeps its type.
int main() {
  int n;
  n = true;
  return 0;
}
