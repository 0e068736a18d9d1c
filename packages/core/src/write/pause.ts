import { sleepSync } from '../waiting.js';
import type { Port, RoomWaiter } from './port.js';

const LONGEST_BACK_OFF_MS = 20;
/** A worker cannot be stopped, nor its process exit, while it is in a system call. */
const LONGEST_POLL_MS = 250;
const LONGEST_TURN_MS = 10;

/** Some handles poll writable and are full all the same; after a few such stalls, use a timer. */
function waiterFor(port: Port, stalls: number): RoomWaiter | undefined {
  return stalls <= 3 ? port.room : undefined;
}

function backOffMs(stalls: number): number {
  return Math.min(2 ** stalls / 16, LONGEST_BACK_OFF_MS);
}

export function waitForRoomSync(port: Port, stalls: number, timeoutMs: number): void {
  const waiter = waiterFor(port, stalls);
  if (waiter) waiter.waitSync(Math.min(timeoutMs, LONGEST_POLL_MS));
  else sleepSync(Math.min(backOffMs(stalls), timeoutMs));
}

/** Returns the function that cancels the wait. */
export function waitForRoom(
  port: Port,
  stalls: number,
  callback: (error?: Error | null) => void,
): () => void {
  const waiter = waiterFor(port, stalls);
  if (waiter) return waiter.wait(callback);
  const timer = setTimeout(callback, backOffMs(stalls));
  return () => clearTimeout(timer);
}

let turnStartedAt: number | undefined;

/** Whether writes that never had to wait have now held the event loop for long enough. */
export function shouldYield(): boolean {
  if (turnStartedAt !== undefined) return performance.now() - turnStartedAt > LONGEST_TURN_MS;
  turnStartedAt = performance.now();
  setImmediate(() => (turnStartedAt = undefined)).unref();
  return false;
}

/** Returns the function that cancels the wait. */
export function waitForNextTurn(callback: () => void): () => void {
  const immediate = setImmediate(callback);
  return () => clearImmediate(immediate);
}
