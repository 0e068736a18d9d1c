import { setImmediate as nextTurn } from 'node:timers/promises';

const SLICE_MS = 8;

let sliceEndsAt: number | undefined;

/** Whether long work should let the event loop turn. All such work shares one slice a turn. */
export function isSliceOver(): boolean {
  if (sliceEndsAt !== undefined) return performance.now() > sliceEndsAt;
  sliceEndsAt = performance.now() + SLICE_MS;
  setImmediate(() => (sliceEndsAt = undefined));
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

export function* range(count: number): Generator<number> {
  for (let index = 0; index < count; index++) yield index;
}
