// bintrees.jl, line for line.

class bintrees extends Prelude {
  static class Tree {
    Tree left;
    Tree right;
    int value;
  }

  static Tree build(int depth, int value) {
    Tree t = new Tree();
    t.value = value;
    if (depth > 0) {
      t.left = build(depth - 1, 2 * value);
      t.right = build(depth - 1, 2 * value + 1);
    }
    return t;
  }

  static void mirror(Tree t) {
    if (t != null) {
      Tree oldLeft = t.left;
      t.left = t.right;
      t.right = oldLeft;
      mirror(t.left);
      mirror(t.right);
    }
  }

  static int height(Tree t) {
    if (t == null)
      return 0;
    int l = height(t.left);
    int r = height(t.right);
    if (l > r)
      return l + 1;
    return r + 1;
  }

  static int fold(Tree t, int hash) {
    if (t == null)
      return hash;
    return fold(t.right, fold(t.left, hash) * 31 + t.value) + 1;
  }

  public static void main(String[] arguments) throws java.io.IOException {
    int maxDepth = readInt();
    int rounds = readInt();
    int passes = readInt();
    int sum = 0;
    int r = 0;
    while (r < rounds) {
      Tree t = build(4 + r % (maxDepth - 3), r);
      int pass = 0;
      while (pass < passes) {
        mirror(t);
        sum = fold(t, sum) + height(t);
        pass++;
      }
      r++;
    }
    printInt(sum);
  }
}
