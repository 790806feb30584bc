// Many short lists, one of which is kept.
typedef struct Node *List;
struct Node { int value; List next; };

List upTo(int n) {
  List list = (List)null;
  while (n > 0) { List first = new Node; first->value = n; first->next = list; list = first; n--; }
  return list;
}

int sum(List list) {
  int total;
  while (list != (List)null) { total = total + list->value; list = list->next; }
  return total;
}

int main() {
  int rounds = readInt(), total;
  List kept = upTo(500);
  while (rounds > 0) { total = total + sum(upTo(100)); rounds--; }
  printInt(total);
  printInt(sum(kept));
  return 0;
}
