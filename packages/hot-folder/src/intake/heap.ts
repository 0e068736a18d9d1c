/** Gives out the item with the least `rank` first. */
export class Heap<Item extends { rank: number }> {
  readonly #items: Item[] = [];

  push(item: Item): void {
    const items = this.#items;
    let at = items.length;
    for (let parent; at > 0 && items[(parent = (at - 1) >> 1)]!.rank > item.rank; at = parent) {
      items[at] = items[parent]!;
    }
    items[at] = item;
  }

  pop(): Item | undefined {
    const items = this.#items;
    const [first, last] = [items[0], items.pop()];
    if (!last || items.length === 0) return first;
    let at = 0;
    for (let child; (child = at * 2 + 1) < items.length; at = child) {
      if (items[child + 1] && items[child + 1]!.rank < items[child]!.rank) child++;
      if (items[child]!.rank >= last.rank) break;
      items[at] = items[child]!;
    }
    items[at] = last;
    return first;
  }
}
