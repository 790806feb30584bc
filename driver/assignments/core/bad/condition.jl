// A condition is a `boolean`.
int main() {
  if (1) printInt(1);
  return 0;
}
