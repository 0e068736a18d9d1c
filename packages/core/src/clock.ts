/** The time and the timers, in one table so that a simulation can replace them. */
export const clock = {
  /** Monotonic, in milliseconds. */
  now: (): number => performance.now(),
  /** Milliseconds since 1970, as in a file's times. */
  wallTime: (): number => Date.now(),
  /** Returns the function that cancels it. */
  after(delayMs: number, action: () => void): () => void {
    const timer = setTimeout(action, delayMs);
    return () => clearTimeout(timer);
  },
  /** Once the event loop has polled. Returns the function that cancels it. */
  inNextTurn(action: () => void): () => void {
    const turn = setImmediate(action);
    return () => clearImmediate(turn);
  },
};
