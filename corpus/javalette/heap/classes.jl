// Overriding, inherited fields, and which of a variable, a field, a method and a function a bare name means.

int describe() { return -1; }

class Shape {
  int sides;
  double scale;

  Shape init(int sides, double by) {
    self.sides = sides;
    scale = by;
    return self;
  }
  double area() { return 0.0; }
  int describe() { return sides; }
  void show() {
    printInt(describe());
    printDouble(area());
  }
}

class Square extends Shape {
  double area() { return scale * scale; }
}

class Cube extends Square {
  int faces;
  double area() {
    faces = 6;
    return 6.0 * scale * scale;
  }
  int describe() { return sides + faces; }
}

int main() {
  Shape[] shapes = new Shape[4];
  shapes[0] = (new Shape).init(0, 1.0);
  shapes[1] = (new Square).init(4, 1.5);
  shapes[2] = (new Cube).init(12, 2.0);
  for (Shape shape : shapes) {
    if (shape == null) printInt(describe());
    else shape.show();
  }
  shapes[2].show();
  shapes[3].show();
  return 0;
}
