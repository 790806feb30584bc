// Only a truth value has a `!`.
int main() {
  if (!1) printInt(1);
  return 0;
}
