// One block declares a name once.
int main() {
  int n;
  double n;
  return 0;
}
