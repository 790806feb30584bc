generator<int> mixed(generator<int> other) {
  yield 1.5;
  return other;
}

int main() {
  generator<int> g = new generator<int>;
  for (double d : mixed(g)) yield d;
  return 0;
}
