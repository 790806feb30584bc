// core_fib.jl, line for line.

class core_fib extends Prelude {
  static int fib(int n) {
    if (n < 2)
      return n;
    return fib(n - 1) + fib(n - 2);
  }

  public static void main(String[] arguments) throws java.io.IOException {
    int limit = readInt();
    int sum = 0;
    int n = 0;
    while (n <= limit) {
      sum = sum * 31 + fib(n);
      n++;
    }
    printInt(sum);
  }
}
