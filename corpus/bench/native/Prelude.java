// Javalette's built-in functions, for the Java twins. They avoid Scanner and printf, whose
// start-up would count against Java.

import java.io.IOException;
import java.math.BigDecimal;
import java.math.RoundingMode;

class Prelude {
  static int readInt() throws IOException {
    StringBuilder word = new StringBuilder();
    int next = System.in.read();
    while (next >= 0 && next <= ' ')
      next = System.in.read();
    for (; next > ' '; next = System.in.read())
      word.append((char) next);
    return Integer.parseInt(word.toString());
  }

  static void printInt(int n) {
    System.out.println(n);
  }

  static void printDouble(double x) {
    System.out.println(new BigDecimal(x).setScale(1, RoundingMode.HALF_EVEN).toPlainString());
  }
}
