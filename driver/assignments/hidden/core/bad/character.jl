// No token starts so.
int main() {
  int n = 1 @ 2;
  return 0;
}
