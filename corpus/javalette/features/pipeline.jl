// Closures, exceptions and generators together, over arrays and classes.

class Rejected extends Exception {
  int value;
  Rejected of(int n) { value = n; return self; }
  int getValue() { return value; }
}

class Source {
  generator<int> items() { yield 0; }
}

class Listed extends Source {
  int[] values;

  Source fill(int count, fn<int(int)> make) {
    values = new int[count];
    while (count > 0) {
      count--;
      values[count] = make(count);
    }
    return self;
  }

  generator<int> items() {
    try {
      for (int value : values) yield value;
    } finally {
      yield -1;
    }
  }
}

generator<int> map(generator<int> source, fn<int(int)> f) {
  for (int x : source) yield f(x);
}

// Goes on with the same source after a failure, and reports each one in the stream.
generator<int> forgiving(generator<int> source, fn<int(int)> f) {
  for (int x : source) {
    try {
      yield f(x);
    } catch (Rejected e) {
      yield 1000;
      yield e.getValue();
    }
  }
}

generator<fn<int()>> counters() {
  int shared = 0;
  while (shared < 100) {
    int own = 0;
    int bump() {
      own++;
      shared = shared + 40;
      return shared + own;
    }
    yield bump;
  }
}

int main() {
  Source source = (new Listed).fill(4, \int(int i) -> i * i);
  int seen = 0;
  int halve(int n) {
    seen++;
    if (n % 2 == 1) throw (new Rejected).of(n);
    return n / 2;
  }

  generator<int> halves = map(source.items(), halve);
  try {
    for (int n : halves) printInt(n);
  } catch (Rejected e) {
    printInt(e.getValue());
  }
  // An exception has ended it.
  for (int n : halves) printString("not reached");

  for (int n : forgiving(source.items(), halve)) printInt(n);
  printInt(seen);
  for (int n : (new Source).items()) printInt(n);

  for (fn<int()> bump : counters()) printInt(bump() + bump());
  return 0;
}
