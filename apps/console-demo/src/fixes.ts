import type { Strategy } from '@surewrite/core';
import type { Observation } from './row.js';
import type { Settings } from './scene.js';
import { grouped } from './text.js';

export interface Fix {
  strategy: Strategy;
  label: string;
  /** The one size that a historical fix knows. A handle that refuses it defeats the fix. */
  fixedSize?: number;
}

const FIXES: readonly Fix[] = [
  { strategy: 'always-chunk', label: 'fix 1: always-chunk', fixedSize: 49_152 },
  { strategy: 'console-only', label: 'fix 2: console-only', fixedSize: 28_672 },
  { strategy: 'autoflush', label: 'fix 3: autoflush', fixedSize: 28_672 },
  { strategy: 'short-write', label: 'fix 4: short-write', fixedSize: 28_672 },
  { strategy: 'adaptive', label: 'Surewrite: adaptive' },
];

export function chosenFixes({ strategy }: Settings): Fix[] {
  return FIXES.filter((fix) => strategy === undefined || fix.strategy === strategy);
}

/** What a fix's design promises on a handle, so that a known weakness is not taken for a fault. */
export function predict(
  { strategy, fixedSize }: Fix,
  size: number,
  handle: { limit: number; isConsole: boolean },
): Pick<Observation, 'expected' | 'note'> {
  if (size <= handle.limit) return { expected: 'whole' };
  if (strategy === 'console-only' && !handle.isConsole) {
    return { expected: 'lost', note: 'An expected miss: this handle is not a console.' };
  }
  if (fixedSize !== undefined && fixedSize > handle.limit) {
    const note = `An expected miss: its ${grouped(fixedSize)}-byte chunks exceed the limit.`;
    return { expected: 'lost', note };
  }
  return { expected: 'whole' };
}
