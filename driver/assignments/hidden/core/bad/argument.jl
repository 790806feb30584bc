// An argument has the type of its parameter.
int main() {
  printInt(1.5);
  return 0;
}
