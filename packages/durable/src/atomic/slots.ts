import { Queue } from '@surewrite/core/internal';

/** Enough to keep the thread pool busy and to share a folder's sync; more only costs descriptors. */
const MOST_AT_ONCE = 128;

const waiting = new Queue<() => void>();
let running = 0;

/** For work that ends by itself. A stream may be waiting for another write, and so takes no slot. */
export async function inSlot(work: () => Promise<void>): Promise<void> {
  if (running < MOST_AT_ONCE) running++;
  else await new Promise<void>((resolve) => waiting.push(resolve));
  try {
    await work();
  } finally {
    if (waiting.size > 0) waiting.shift()!();
    else running--;
  }
}
