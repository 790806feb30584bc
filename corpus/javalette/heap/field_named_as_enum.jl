// A field may have the name of an enumeration, whose values stay within reach.
enum Mode { Slow, Fast }
struct Setting { Mode value; }

class Engine {
  Setting Mode;

  boolean start() {
    Mode = new Setting;
    Mode.value = Mode.Fast;
    return Mode.value != Mode.Slow;
  }
}

int main() {
  if (new Engine.start()) printString("fast");
  return 0;
}
