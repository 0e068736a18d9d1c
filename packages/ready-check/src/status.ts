import { fileError } from '@surewrite/core/internal';
import { call, isGone, statusOf, type Status, type Steps } from '@surewrite/fs';

/** Follows links. A path that no waiting can mend, such as one through a file, is an error. */
export function* statusIfThere(path: string): Steps<Status | undefined> {
  try {
    const own = yield* call('lstat', path);
    if (!own?.isSymbolicLink()) return own && statusOf(own);
    const followed = yield* call('stat', path);
    return followed && statusOf(followed, true);
  } catch (error) {
    if (isGone(error)) return undefined;
    throw fileError('check', path, error);
  }
}
