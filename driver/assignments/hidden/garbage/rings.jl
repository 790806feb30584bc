// Garbage in cycles, and a tree that stays while its branches are replaced.
typedef struct Cell *Tree;
struct Cell { Tree left; int value; Tree right; };

Tree grown(int depth, Tree parent) {
  Tree tree = new Cell;
  tree->value = depth;
  if (depth == 0) { tree->left = parent; return tree; }
  tree->left = grown(depth - 1, tree);
  tree->right = grown(depth - 1, tree);
  return tree;
}

int weight(Tree tree) {
  if (tree->value == 0) return 1 + tree->left->value;
  return weight(tree->left) + weight(tree->right);
}

int main() {
  int rounds = readInt();
  Tree kept = grown(7, (Tree)null);
  while (rounds > 0) { kept->left = grown(5, kept); rounds--; }
  printInt(weight(kept));
  return 0;
}
