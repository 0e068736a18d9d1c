import { appendLocked } from '@surewrite/durable';
import { readInput } from '../input.js';
import { ProgressBar } from '../progress-bar.js';
import { interruptible } from '../stopping.js';

export interface AppendFlags {
  timeout?: number;
  mkdir?: boolean;
  sync?: boolean;
}

export function append(file: string, { timeout, ...flags }: AppendFlags): Promise<void> {
  return interruptible(async (signal) => {
    using bar = new ProgressBar(file);
    await appendLocked(file, readInput(bar), { ...flags, timeoutMs: timeout, signal });
  });
}
