// Closures share variables with the code around them, and each round of a loop has new ones.

struct Account {
  fn<void(int)> deposit;
  fn<int()> balance;
}

Account open(int total) {
  void deposit(int amount) {
    total = total + amount;
  }
  Account account = new Account;
  account.deposit = deposit;
  account.balance = \int() -> total;
  return account;
}

fn<int(int)> compose(fn<int(int)> f, fn(int) -> int g) {
  return \(int x) -> int: f(g(x));
}

int square(int n) {
  return n * n;
}

class Counter {
  int count;
  fn<void(int)> report;

  fn<int()> stepper(int by) {
    int step() {
      count = count + by;
      report(count);
      return self.count;
    }
    report = printInt;
    return step;
  }
}

int main() {
  Account first = open(10), second = open(0);
  first.deposit(5);
  second.deposit(1);
  printInt(first.balance());
  printInt(second.balance());

  fn<int()>[] readers = new fn<int()>[3];
  int i = 0;
  while (i < 3) {
    int mine = i * 10;
    readers[i] = \int() -> mine + i;
    mine++;
    i++;
  }
  for (fn<int()> read : readers) printInt(read());

  printInt(compose(square, \int(int x) -> x + 1)(4));

  int calls;
  int fibonacci(int n) {
    calls++;
    if (n < 2) return n;
    fn<int(int)> back = \int(int by) -> fibonacci(n - by);
    return back(1) + back(2);
  }
  printInt(fibonacci(10));
  printInt(calls);

  // The left operand is read before the call changes it.
  printInt(calls + fibonacci(1) + calls);

  fn<int()> step = (new Counter).stepper(7);
  printInt(step() + step());

  fn<fn<double(double)>(double)> scale = \fn<double(double)>(double by) -> \double(double x) -> x * by;
  printDouble(scale(1.5)(3.0));
  return 0;
}
