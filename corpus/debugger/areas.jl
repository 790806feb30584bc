int area(int width, int height) {
  int result = width * height;
  return result;
}

int main() {
  int sides = readInt();
  double scale = 1.5;
  int total = 0;
  while (sides > 0) {
    int scale = sides * 10;
    total = total + area(sides, scale);
    sides--;
  }
  printInt(total);
  printInt(total / sides);
  return 0;
}
