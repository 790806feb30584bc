// No variable is `void`.
int main() {
  void nothing;
  return 0;
}
