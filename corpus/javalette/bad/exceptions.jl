class Plain {}
class Exception {}

int main() {
  try {
    throw new Plain;
  } catch (int e) {
    throw 1;
  }
}
