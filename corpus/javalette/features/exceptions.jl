// `finally` runs when control leaves the body of its `try`, and so before a matching `catch`.

class Failure extends Exception {
  int code;
  Failure with(int number) { code = number; return self; }
  int getCode() { return code; }
}

class Timeout extends Failure {}

int fail(int code) {
  throw (new Failure).with(code);
}

int returnsThroughCleanups() {
  int n = 1;
  try {
    try {
      return n;
    } finally {
      n = 2;
      printString("inner");
    }
  } finally {
    printString("outer");
  }
}

int cleanupWins() {
  try {
    return fail(1);
  } finally {
    return 7;
  }
}

void siblingsDoNotCatch() {
  try {
    printInt(fail(2));
  } catch (Failure e) {
    printString("not reached");
  } finally {
    throw (new Timeout).with(3);
  }
}

int descend(int depth) {
  if (depth == 0) return fail(4);
  return 1 + descend(depth - 1);
}

int main() {
  printInt(returnsThroughCleanups());
  printInt(cleanupWins());

  try {
    siblingsDoNotCatch();
  } catch (Timeout e) {
    printInt(e.getCode());
  } catch (Failure e) {
    printString("not reached");
  }

  int[] cells = new int[2];
  try {
    cells[0] = 5;
    cells[1] = descend(1000);
  } catch (Timeout e) {
    printString("not reached");
  } catch (Exception e) {
    printInt(cells[0] + cells[1]);
  } finally {
    printString("before the handler");
  }

  int round = 0;
  while (round < 3) {
    try {
      try {
        if (round == 1 || round == 2 && fail(6) > 0) throw new Exception;
        printString("quiet");
      } catch (Failure e) {
        throw e.with(e.getCode() + 10);
      }
    } catch (Failure e) {
      printInt(e.getCode());
    } catch (Exception e) {
      printString("plain");
    }
    round++;
  }

  try {
    return fail(8);
  } finally {
    printString("last words");
  }
}
