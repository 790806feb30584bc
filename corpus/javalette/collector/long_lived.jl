// References that outlive very many allocations in one function are saved once, and not at each.

struct Box {
  Box inner;
  int number;
}

Box last(Box box) {
  if (box.inner == null)
    return box;
  return last(box.inner);
}

Box box(int number) {
  if (number < 0)
    return last(box(-number));
  Box made = new Box;
  made.number = number;
  return made;
}

int crowded(Box given, int depth) {
  Box early = box(7);
  if (depth > 0)
    early = box(crowded(early, depth - 1));
  int n = 0;
  n = n + box(0).number; n = n + box(1).number; n = n + box(2).number; n = n + box(3).number;
  n = n + box(8).number; n = n + box(9).number; n = n + box(10).number; n = n + box(11).number;
  n = n + box(16).number; n = n + box(17).number; n = n + box(18).number; n = n + box(19).number;
  n = n + box(24).number; n = n + box(25).number; n = n + box(26).number; n = n + box(27).number;
  n = n + box(32).number; n = n + box(33).number; n = n + box(34).number; n = n + box(35).number;
  n = n + box(40).number; n = n + box(41).number; n = n + box(42).number; n = n + box(43).number;
  n = n + box(48).number; n = n + box(49).number; n = n + box(50).number; n = n + box(51).number;
  n = n + box(56).number; n = n + box(57).number; n = n + box(58).number; n = n + box(59).number;
  n = n + box(64).number; n = n + box(65).number; n = n + box(66).number; n = n + box(67).number;
  n = n + box(72).number; n = n + box(73).number; n = n + box(74).number; n = n + box(75).number;
  n = n + box(80).number; n = n + box(81).number; n = n + box(82).number; n = n + box(83).number;
  n = n + box(88).number; n = n + box(89).number; n = n + box(90).number; n = n + box(91).number;
  n = n + box(96).number; n = n + box(97).number; n = n + box(98).number; n = n + box(99).number;
  n = n + box(104).number; n = n + box(105).number; n = n + box(106).number; n = n + box(107).number;
  n = n + box(112).number; n = n + box(113).number; n = n + box(114).number; n = n + box(115).number;
  n = n + box(120).number; n = n + box(121).number; n = n + box(122).number; n = n + box(123).number;
  n = n + box(128).number; n = n + box(129).number; n = n + box(130).number; n = n + box(131).number;
  n = n + box(136).number; n = n + box(137).number; n = n + box(138).number; n = n + box(139).number;
  return n + given.number + early.number;
}

int main() {
  printInt(crowded(box(5), 2));
  return 0;
}
