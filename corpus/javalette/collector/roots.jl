// References that only a variable, a parameter or a half-made expression holds while others are made.

struct Pair {
  Pair left;
  int number;
  Pair right;
}

Pair pair(Pair left, int number, Pair right) {
  Pair made = new Pair;
  made.left = left;
  made.number = number;
  made.right = right;
  return made;
}

Pair leaf(int number) {
  return pair(null, number, null);
}

Pair tree(int depth, int number) {
  if (depth == 0)
    return leaf(number);
  return pair(tree(depth - 1, 2 * number), number, tree(depth - 1, 2 * number + 1));
}

int sum(Pair tree) {
  if (tree == null)
    return 0;
  return sum(tree.left) + tree.number + sum(tree.right);
}

// Each waiting call holds a reference, so the stack of roots has to move.
int nested(int depth) {
  if (depth == 0)
    return sum(tree(2, 1));
  Pair own = leaf(depth);
  return nested(depth - 1) + own.number;
}

int main() {
  printInt(sum(tree(5, 1)));
  printInt(nested(300));

  // The two trade places, so each is at times held only by the loop.
  Pair older = leaf(0);
  Pair newer = leaf(1);
  int round = 0;
  while (round < 20) {
    Pair next = leaf(older.number + newer.number);
    older = newer;
    newer = next;
    round++;
  }
  printInt(older.number);
  return 0;
}
