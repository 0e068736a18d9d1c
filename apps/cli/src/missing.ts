import { blocking } from '@surewrite/fs';
import { printNote } from './output.js';

function isMissing(path: string): boolean {
  try {
    return !blocking.stat(path);
  } catch {
    // The watcher meets the cause too, and reports it.
    return false;
  }
}

export function noteMissing(paths: string[]): void {
  for (const path of paths.filter(isMissing))
    printNote(`${path} does not exist yet; waiting for it`);
}
