const HOUR_MS = 3_600_000;

export type Period = 'day' | 'hour';

/** What the local clock shows at `time`, as if that were a time in UTC. */
export function wallClock(time: number): number {
  return time - new Date(time).getTimezoneOffset() * 60_000;
}

/** The local day or hour that holds `time`: its first millisecond, and the first after it. */
export function periodOf(time: number, every: Period): [start: number, end: number] {
  if (every === 'hour') {
    // Not by setMinutes, which cannot tell the two hours apart when the clocks go back.
    const start = time - (wallClock(time) % HOUR_MS);
    return [start, start + HOUR_MS];
  }
  const date = new Date(time);
  const midnight = (days: number) =>
    new Date(date.getFullYear(), date.getMonth(), date.getDate() + days).getTime();
  return [midnight(0), midnight(1)];
}
