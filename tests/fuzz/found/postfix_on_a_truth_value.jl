int main() {
  return true(90).number + false[0] + true.x + null.y + (1)(2);
}
