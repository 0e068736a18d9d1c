import { clock } from '@surewrite/fs';

/** With more items than this, times are rounded up, so that one wake-up serves many. */
const FEW_ITEMS = 64;
const COARSE_MS = 16;

const DUE = -Infinity;

/** Says whose turn it is. An item has one time, and does not come up again while it is taken. */
export class Schedule<Item> {
  readonly #onDue: () => void;
  readonly #times = new Map<Item, number>();
  readonly #slots = new Map<number, { items: Set<Item>; cancel: () => void }>();
  readonly #taken = new Set<Item>();
  readonly #due = new Set<Item>();
  /** Kept, because a new one would step over all that has been deleted. */
  #cursor: Iterator<Item> | undefined;

  constructor(onDue: () => void) {
    this.#onDue = onDue;
  }

  get hasDue(): boolean {
    return this.#due.size > 0;
  }

  isTaken(item: Item): boolean {
    return this.#taken.has(item);
  }

  /** An earlier time that the item has stands. */
  plan(item: Item, withinMs: number): void {
    const grainMs = this.#times.size > FEW_ITEMS ? COARSE_MS : 1;
    const now = clock.now();
    const time = withinMs === 0 ? DUE : Math.ceil((now + withinMs) / grainMs) * grainMs;
    if (time >= (this.#times.get(item) ?? Infinity)) return;
    this.#leaveSlot(item);
    if (time === DUE) return this.#makeDue(item);
    this.#times.set(item, time);
    let slot = this.#slots.get(time);
    if (!slot) {
      // Node's timers count whole milliseconds from the start of the turn, and so can be early.
      const cancel = clock.after(Math.ceil(time - now) + 1, () => this.#open(time));
      this.#slots.set(time, (slot = { items: new Set(), cancel }));
    }
    slot.items.add(item);
  }

  cancel(item: Item): void {
    this.#leaveSlot(item);
    this.#times.delete(item);
    this.#due.delete(item);
  }

  /** The item that has been due longest. There must be one, and it must be given back. */
  take(): Item {
    const item = (this.#cursor ??= this.#due.values()).next().value as Item;
    this.#due.delete(item);
    this.#times.delete(item);
    this.#taken.add(item);
    return item;
  }

  /** For when nothing will be taken for a while: a cursor that stands still keeps old tables alive. */
  rest(): void {
    this.#cursor = undefined;
  }

  giveBack(item: Item): void {
    this.#taken.delete(item);
    if (this.#times.get(item) === DUE) this.#makeDue(item);
  }

  #open(time: number): void {
    const { items } = this.#slots.get(time)!;
    this.#slots.delete(time);
    for (const item of items) this.#makeDue(item);
  }

  #makeDue(item: Item): void {
    this.#times.set(item, DUE);
    if (this.#taken.has(item)) return;
    this.#due.add(item);
    this.#onDue();
  }

  #leaveSlot(item: Item): void {
    const time = this.#times.get(item);
    const slot = time === undefined ? undefined : this.#slots.get(time);
    if (!slot?.items.delete(item) || slot.items.size > 0) return;
    slot.cancel();
    this.#slots.delete(time!);
  }
}
