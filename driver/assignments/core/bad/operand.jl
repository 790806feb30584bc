// An operator lacks its right side.
int main() {
  int n = 1 + ;
  return 0;
}
