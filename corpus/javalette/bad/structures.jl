struct Point { int x, y; }
enum Colour { Red, Green }

int main() {
  Point p = new Point;
  Colour c = Colour.Blue;
  int[] a = null;
  a.length = p.z;
  printInt(Colour.Red + 1);
  for (int n : p) printInt(n[0]);
  return 0;
}
