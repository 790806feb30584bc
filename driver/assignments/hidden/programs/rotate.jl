// Many values go round a loop at once, past calls, and some only on one path.
int mix(int a, int b) { return (a * 31 + b) % 1009; }

int main() {
  int rounds = readInt(), a = 1, b = 2, c = 3, d = 4, e = 5, f = 6, g = 7, odd;
  while (rounds > 0) {
    int first = a;
    a = b; b = c; c = d; d = e; e = f; f = g;
    g = mix(first, c) + mix(d, f);
    if (g % 2 == 1) odd++; else { int kept = a; a = e; e = kept; }
    rounds--;
  }
  printInt(a + 2 * b + 3 * c + 4 * d + 5 * e + 6 * f + 7 * g);
  printInt(odd);
  return 0;
}
