// Conditions are not looked at.
int forever() {
  while (true) return 1;
}

int main() {
  int nested(int n) {
    try {
      return n;
    } catch (Exception e) {
    }
  }
  return 0;
}
