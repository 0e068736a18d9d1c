import { basename, sep } from 'node:path';
import { moveFile } from '@surewrite/durable';
import { blocking } from '@surewrite/fs';
import { ProgressBar } from '../progress-bar.js';
import { interruptible } from '../stopping.js';

export interface MoveFlags {
  overwrite?: boolean;
  timeout?: number;
  quietFor?: number;
  mkdir?: boolean;
  atNextBoot?: boolean;
}

function namesFolder(path: string): boolean {
  if (path.endsWith('/') || path.endsWith(sep)) return true;
  return blocking.stat(path)?.isDirectory() ?? false;
}

export function move(
  from: string,
  to: string,
  { timeout, quietFor, ...flags }: MoveFlags,
): Promise<void> {
  return interruptible(async (signal) => {
    using bar = new ProgressBar(from);
    await moveFile(from, namesFolder(to) ? to + sep + basename(from) : to, {
      ...flags,
      timeoutMs: timeout,
      quietMs: quietFor,
      signal,
      onProgress: ({ bytes, totalBytes }) => bar.update(bytes, totalBytes),
    });
  });
}
