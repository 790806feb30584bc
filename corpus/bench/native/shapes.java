// shapes.jl, line for line.

class shapes extends Prelude {
  static class Shape {
    double x;
    double y;

    void moveBy(double dx, double dy) {
      x = x + dx;
      y = y + dy;
    }

    void resize(double size) {
    }

    double area() {
      return 0.0;
    }

    boolean covers(double dx, double dy) {
      return false;
    }

    boolean contains(double px, double py) {
      return this.covers(px - x, py - y);
    }
  }

  static class Circle extends Shape {
    double radius;

    void resize(double size) {
      radius = size;
    }

    double area() {
      return 3.141592653589793 * radius * radius;
    }

    boolean covers(double dx, double dy) {
      return dx * dx + dy * dy <= radius * radius;
    }
  }

  static class Ring extends Circle {
    double area() {
      return 0.75 * 3.141592653589793 * radius * radius;
    }

    boolean covers(double dx, double dy) {
      double squared = dx * dx + dy * dy;
      return squared <= radius * radius && 4.0 * squared >= radius * radius;
    }
  }

  static class Rectangle extends Shape {
    double width;
    double height;

    void resize(double size) {
      width = 2.0 * size;
      height = size;
    }

    double area() {
      return width * height;
    }

    boolean covers(double dx, double dy) {
      return dx >= 0.0 && dx <= width && dy >= 0.0 && dy <= height;
    }
  }

  static class Triangle extends Shape {
    double side;

    void resize(double size) {
      side = size;
    }

    double area() {
      return 0.5 * side * side;
    }

    boolean covers(double dx, double dy) {
      return dx >= 0.0 && dy >= 0.0 && dx + dy <= side;
    }
  }

  static Shape makeShape(int kind) {
    if (kind == 0)
      return new Circle();
    if (kind == 1)
      return new Ring();
    if (kind == 2)
      return new Rectangle();
    return new Triangle();
  }

  static double wrap(double x) {
    if (x >= 1.0)
      return x - 1.0;
    return x;
  }

  public static void main(String[] arguments) throws java.io.IOException {
    int n = readInt();
    int probes = readInt();
    int seed = readInt();
    Shape[] scene = new Shape[n];
    double px = 0.0, py = 0.0;
    int i = 0;
    while (i < n) {
      seed = seed * 1664525 + 1013904223;
      px = wrap(px + 0.7548776662);
      py = wrap(py + 0.5698402910);
      Shape made = makeShape((seed / 65536 + 32768) % 4);
      made.moveBy(px, py);
      made.resize(0.1 + 0.3 * wrap(px + py));
      scene[i] = made;
      i++;
    }
    int hits = 0;
    double hitArea = 0.0, totalArea = 0.0;
    while (probes > 0) {
      px = wrap(px + 0.0007548776);
      py = wrap(py + 0.0005698402);
      for (Shape s : scene) {
        double area = s.area();
        totalArea = totalArea + area;
        if (s.contains(px, py)) {
          hits++;
          hitArea = hitArea + area;
          s.moveBy(0.000001, -0.000001);
        }
      }
      probes--;
    }
    printInt(hits);
    printDouble(1000.0 * hitArea);
    printDouble(1000.0 * totalArea);
  }
}
