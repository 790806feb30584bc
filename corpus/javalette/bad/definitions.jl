void printInt(int n) {}
int same(int a, int a) { return a; }
int same() { return 0; }
void main(int arguments) {}
