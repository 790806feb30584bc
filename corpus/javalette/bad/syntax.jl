// The parser goes on after each bad statement.
int main() {
  int x = 1
  if (x = 2) printInt(x);
  x = (3 + ;
  double d = 1.2.3;
  int big = 2147483648;
  for (int i = 0; i < 3; i++) printInt(i);
  return 0;
}
