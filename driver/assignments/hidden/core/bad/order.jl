// Truth values have no order.
int main() {
  if (true < false) printInt(1);
  return 0;
}
