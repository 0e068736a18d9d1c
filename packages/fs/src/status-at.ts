import { basename, isAbsolute, toNamespacedPath } from 'node:path';
import { leadsNowhere } from './errors.js';
import { isMacOs, isWindows } from './flags.js';
import { statusOf, type Status } from './status.js';
import { call, type Steps } from './steps.js';

/** There a file also answers to its name in another case, or to its 8.3 name. */
export const namesHaveAliases = isWindows || isMacOs;

/** The same for paths that may be one there. A volume may yet tell them apart. */
export function foldAliases(path: string): string {
  if (!namesHaveAliases) return path;
  return (isWindows && isAbsolute(path) ? toNamespacedPath(path) : path).normalize().toLowerCase();
}

/** Undefined if there is no such name. A link that leads nowhere stands for itself. */
export function* statusAt(path: string, follow: boolean): Steps<Status | undefined> {
  let own;
  try {
    own = yield* call('status', path);
    const followed = follow && own?.isLink && (yield* call('stat', path));
    return followed ? statusOf(followed, true) : own;
  } catch (error) {
    if (leadsNowhere(error)) return own;
    throw error;
  }
}

export function* isOwnSpelling(path: string, { isLink }: Status): Steps<boolean> {
  if (isLink) return true;
  try {
    return basename(yield* call('realpath', path)) === basename(path);
  } catch (error) {
    if (leadsNowhere(error)) return false;
    throw error;
  }
}
