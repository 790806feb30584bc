// Every mistake is reported, and none makes a second message.
int twice(int number) {
  return numbr * 2;
}

int main() {
  double d = 1;
  boolean b = 1 < true;
  int n = twice(1, 2) + twise(3);
  if (n) return;
  n + 1;
  void nothing;
  int n = printInt(1);
  return d % 2.0;
}
