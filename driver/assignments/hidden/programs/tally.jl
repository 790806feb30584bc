// An index that reads input must be evaluated once, and operands in their order.
int main() {
  int[] votes = new int[4];
  int left = readInt();
  while (left > 0) { votes[readInt()]++; left--; }
  votes[readInt()]--;
  for (int count : votes) printInt(count);
  printInt(readInt() - readInt() / readInt());
  if (readInt() == 0 || readInt() > 0 && readInt() > 0) printString("agreed");
  printInt(readInt());
  return votes[3];
}
