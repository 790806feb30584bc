// A keyword is no name.
int main() {
  int while = 1;
  return 0;
}
