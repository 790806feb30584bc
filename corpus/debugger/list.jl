class Node {
  int[] digits;
  Node next;

  void fill(int count, Node rest) {
    digits = new int[count];
    digits[count - 1] = 7;
    next = rest;
  }
}

int main() {
  Node first = new Node;
  Node second = new Node;
  first.fill(3, second);
  second.fill(1, first);
  return 0;
}
