// quicksort.jl, line for line.

class quicksort extends Prelude {
  static void swap(int[] a, int i, int j) {
    int t = a[i];
    a[i] = a[j];
    a[j] = t;
  }

  static void insertionSort(int[] a, int low, int high) {
    int i = low + 1;
    while (i <= high) {
      int x = a[i];
      int j = i - 1;
      while (j >= low && a[j] > x) {
        a[j + 1] = a[j];
        j--;
      }
      a[j + 1] = x;
      i++;
    }
  }

  static void quicksort(int[] a, int low, int high) {
    if (high - low < 12) {
      insertionSort(a, low, high);
      return;
    }
    int pivot = a[(low + high) / 2];
    int i = low, j = high;
    while (i <= j) {
      while (a[i] < pivot)
        i++;
      while (a[j] > pivot)
        j--;
      if (i <= j) {
        swap(a, i, j);
        i++;
        j--;
      }
    }
    quicksort(a, low, j);
    quicksort(a, i, high);
  }

  public static void main(String[] arguments) throws java.io.IOException {
    int n = readInt();
    int rounds = readInt();
    int seed = readInt();
    int[] a = new int[n];
    int sum = 0;
    while (rounds > 0) {
      int i = 0;
      while (i < a.length) {
        seed = seed * 1664525 + 1013904223;
        a[i] = seed / 256;
        i++;
      }
      quicksort(a, 0, a.length - 1);
      for (int x : a)
        sum = sum * 31 + x;
      rounds--;
    }
    printInt(sum);
  }
}
