// Records that hold arrays, in a queue whose front is dropped.
typedef struct Entry *Queue;
struct Entry { double[] samples; Queue next; };

int main() {
  int rounds = readInt(), i;
  double total, x;
  Queue front = new Entry;
  Queue back = front;
  front->samples = new double[100];
  while (i < rounds) {
    back->next = new Entry;
    back = back->next;
    back->samples = new double[100 + 50 * (i % 3)];
    total = total + back->samples[99];
    back->samples[99] = x;
    if (i >= 20) { total = total + front->samples[99]; front = front->next; }
    x = x + 0.5;
    i++;
  }
  printDouble(total);
  return 0;
}
