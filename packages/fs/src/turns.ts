import { clock } from '@surewrite/core/internal';

const SLICE_MS = 8;

let sliceEndsAt: number | undefined;

export function nextTurn(): Promise<void> {
  return new Promise((resolve) => clock.inNextTurn(resolve));
}

/** Whether long work should let the event loop turn. All such work shares one slice a turn. */
export function isSliceOver(): boolean {
  if (sliceEndsAt !== undefined) return clock.now() > sliceEndsAt;
  sliceEndsAt = clock.now() + SLICE_MS;
  clock.inNextTurn(() => (sliceEndsAt = undefined));
  return false;
}

/** A loop that lets the event loop turn. */
export async function forEachInSlices<Item>(
  items: Iterable<Item>,
  action: (item: Item) => void,
): Promise<void> {
  let count = 0;
  for (const item of items) {
    action(item);
    if (++count % 64 === 0 && isSliceOver()) await nextTurn();
  }
}
