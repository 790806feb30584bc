// Generators are lazy, go on where the last loop left them, and may use themselves.

struct Tree {
  Tree left, right;
  int key;
}

Tree insert(Tree tree, int key) {
  if (tree == null) {
    tree = new Tree;
    tree.key = key;
  } else if (key < tree.key) {
    tree.left = insert(tree.left, key);
  } else {
    tree.right = insert(tree.right, key);
  }
  return tree;
}

generator<int> inOrder(Tree tree) {
  if (tree == null) return;
  for (int key : inOrder(tree.left)) yield key;
  yield tree.key;
  for (int key : inOrder(tree.right)) yield key;
}

generator<int> from(int n) {
  printString("started");
  while (true) {
    yield n;
    n++;
  }
}

int next(generator<int> numbers) {
  for (int n : numbers) return n;
  return -1;
}

generator<double> branches(int[] choices) {
  for (int choice : choices) {
    if (choice == 0) {
      yield 0.5;
    } else if (choice == 1) {
      printString("nothing");
    } else if (choice == 2) {
      double twice = 2.5;
      choice = 0;
      yield twice;
      yield twice;
    } else {
      yield 9.0;
    }
  }
}

generator<generator<int>> rows(int count) {
  generator<int> row(int length) {
    while (length > 0) {
      yield length * count;
      length--;
    }
  }
  int i = 1;
  while (i <= count) {
    yield row(i);
    i++;
  }
}

int main() {
  Tree tree = insert(insert(insert(insert(null, 5), 2), 8), 3);
  generator<int> keys = inOrder(tree);
  for (int key : keys) printInt(key);
  printInt(next(keys));

  generator<int> numbers = from(10);
  printString("made");
  printInt(next(numbers));
  printInt(next(numbers));

  int[] choices = new int[4];
  choices[0] = 2;
  choices[1] = 1;
  choices[2] = 3;
  for (double x : branches(choices)) printDouble(x);

  for (generator<int> row : rows(2)) for (int n : row) printInt(n);
  return 0;
}
