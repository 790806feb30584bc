// Every kind of object keeps what it refers to: inherited fields, rows, and a long array's last slice.

class Named {
  boolean flag;
  int[] name;
  void call(int letter) {
    name = new int[3];
    name[2] = letter;
  }
  int weight() { return name[2]; }
}

class Linked extends Named {
  double share;
  Named other;
  void link(Named to) { other = to; }
  int weight() { return name[2] + other.weight(); }
}

struct Nothing {}

Named chain(int length) {
  if (length == 0) {
    Named last = new Named;
    last.call(1000);
    return last;
  }
  Linked link = new Linked;
  link.call(length);
  link.link(chain(length - 1));
  return link;
}

int main() {
  Named first = chain(10);
  double[][] table = new double[4][5];
  table[3][4] = 2.5;
  Nothing nothing = new Nothing;

  Named[] many = new Named[600];
  int i = 0;
  while (i < many.length) {
    many[i] = chain(i % 3);
    i = i + 37;
  }

  // Room that is used again must be zero again.
  int stale = 0;
  i = 0;
  while (i < 40) {
    int[] numbers = new int[5 * i + 1];
    stale = stale + numbers[5 * i] + numbers[0];
    numbers[0] = i;
    numbers[5 * i] = i;
    i++;
  }

  printInt(first.weight());
  printDouble(table[3][4]);
  printInt(many[592].weight());
  printInt(stale);
  if (nothing != new Nothing)
    printString("distinct");
  return 0;
}
