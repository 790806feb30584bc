class Shape {
  int sides;
  int area() { return 0; }
}

class Square extends Shape {
  int sides;
  double area() { return 1.0; }
}

class Egg extends Hen {}
class Hen extends Egg {}

int main() {
  Shape shape = new Square;
  Square square = shape;
  Shape[] shapes = new Square[2];
  printInt(shape.sides + shape.aera());
  return 0;
}
