// An `else` has no `if`.
int main() {
  else printInt(1);
  return 0;
}
