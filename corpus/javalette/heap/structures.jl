// Both spellings of structures, used before they are defined, and enumerations.

list push(list rest, Suit suit) {
  Card card = new Card;
  card->suit = suit;
  card.next = rest;
  return card;
}

typedef struct Card *list;

struct Card {
  Suit suit;
  list next;
  int[] marks;
};

typedef struct Tally { int red, black; } *Count;

enum Suit { Hearts, Spades, Diamonds };

int main() {
  Suit unset;
  list hand = push(push(push((list)null, Suit.Spades), unset), Suit.Diamonds);
  Count count = new Tally;
  Tally alias = count;
  while (hand != null) {
    if (hand.suit == Suit.Spades) count->black++;
    else alias.red++;
    printInt(hand->marks.length);
    hand = hand.next;
  }
  printInt(count.red);
  printInt(alias->black);
  if (count == alias && count != new Tally) printString("one object");
  return 0;
}
