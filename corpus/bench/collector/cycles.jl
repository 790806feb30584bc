// Keeps a list of small nodes while it makes rings of garbage, 24 bytes to a node.
// The input is the length of the list, and the millions of bytes of garbage.

struct Node {
  Node next;
  Node previous;
  int value;
}

Node ring(int size, int value) {
  Node first = new Node;
  Node last = first;
  while (size > 1) {
    Node added = new Node;
    added.value = value + size;
    added.previous = last;
    last.next = added;
    last = added;
    size--;
  }
  last.next = first;
  first.previous = last;
  return first;
}

int main() {
  int length = readInt();
  int millions = readInt();
  Node list = null;
  while (length > 0) {
    Node added = new Node;
    added.value = length;
    added.next = list;
    list = added;
    length--;
  }

  int sum = 0;
  while (millions > 0) {
    int rings = 0;
    while (rings < 4167) {
      sum = sum + ring(10, rings).previous.value;
      rings++;
    }
    millions--;
  }
  printInt(sum);

  int hash = 0;
  while (list != null) {
    hash = 31 * hash + list.value;
    list = list.next;
  }
  printInt(hash);
  return 0;
}
