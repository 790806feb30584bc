// nbody.jl, line for line.

class nbody extends Prelude {
  static class Body {
    double x;
    double y;
    double z;
    double vx;
    double vy;
    double vz;
    double mass;
  }

  // Newton's method, after scaling x into the range from 0.5 to 2.
  static double squareRoot(double x) {
    double scale = 1.0;
    while (x > 2.0) {
      x = x * 0.25;
      scale = scale * 2.0;
    }
    while (x < 0.5) {
      x = x * 4.0;
      scale = scale * 0.5;
    }
    double root = 0.5 * (1.0 + x);
    root = 0.5 * (root + x / root);
    root = 0.5 * (root + x / root);
    root = 0.5 * (root + x / root);
    return root * scale;
  }

  // A star at the origin and light planets in nearly circular orbits.
  static Body[] makeSystem(int n) {
    Body[] bodies = new Body[n];
    bodies[0] = new Body();
    bodies[0].mass = 1.0;
    double radius = 1.0, dirX = 1.0, dirY = 0.0;
    int i = 1;
    while (i < n) {
      Body b = new Body();
      double speed = 1.0 / squareRoot(radius);
      b.x = radius * dirX;
      b.y = radius * dirY;
      b.z = 0.02 * radius * dirY;
      b.vx = -speed * dirY;
      b.vy = speed * dirX;
      b.mass = 0.00001 * radius;
      bodies[i] = b;
      double nextX = 0.6 * dirX - 0.8 * dirY;
      dirY = 0.8 * dirX + 0.6 * dirY;
      dirX = nextX;
      radius = radius * 1.4;
      i++;
    }
    return bodies;
  }

  static void advance(Body[] bodies, double dt) {
    int i = 0;
    while (i < bodies.length) {
      Body a = bodies[i];
      int j = i + 1;
      while (j < bodies.length) {
        Body b = bodies[j];
        double dx = a.x - b.x, dy = a.y - b.y, dz = a.z - b.z;
        double squared = dx * dx + dy * dy + dz * dz;
        double pull = dt / (squared * squareRoot(squared));
        a.vx = a.vx - dx * b.mass * pull;
        a.vy = a.vy - dy * b.mass * pull;
        a.vz = a.vz - dz * b.mass * pull;
        b.vx = b.vx + dx * a.mass * pull;
        b.vy = b.vy + dy * a.mass * pull;
        b.vz = b.vz + dz * a.mass * pull;
        j++;
      }
      i++;
    }
    for (Body p : bodies) {
      p.x = p.x + dt * p.vx;
      p.y = p.y + dt * p.vy;
      p.z = p.z + dt * p.vz;
    }
  }

  public static void main(String[] arguments) throws java.io.IOException {
    int n = readInt();
    int steps = readInt();
    Body[] bodies = makeSystem(n);
    while (steps > 0) {
      advance(bodies, 0.001);
      steps--;
    }
    double position = 0.0, kinetic = 0.0;
    for (Body b : bodies) {
      position = position + b.x + b.y + b.z;
      kinetic = kinetic + 0.5 * b.mass * (b.vx * b.vx + b.vy * b.vy + b.vz * b.vz);
    }
    printDouble(1.0e9 * position);
    printDouble(1.0e12 * kinetic);
  }
}
