// A comment does not end.
int main() {
  return 0;
}
/* and so on
