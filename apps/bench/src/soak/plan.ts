import { createHash } from 'node:crypto';

/** Whole numbers below a limit, the same ones for the same seed. */
export function seededChoices(seed: string): (limit: number) => number {
  let count = 0;
  return (limit) =>
    createHash('sha256').update(`${seed}:${count++}`).digest().readUInt32LE() % limit;
}

/** What file `n` holds, so that anybody can check it by its name alone. */
export function contentOf(n: number): string {
  return `${n}\n`.repeat(2 + (n % 50 === 0 ? 20_000 : n % 200));
}

export const numberOf = (path: string) => Number(/(\d+)\.dat$/.exec(path)?.[1]);

export interface Sample {
  heapMiB: number;
  rssMiB: number;
  descriptors: number;
}
