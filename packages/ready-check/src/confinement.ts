import { call, isWithin, leadsNowhere, type Steps } from '@surewrite/fs';

/** Whether `path` is spelled inside `top`, and a link takes it out. */
export function* leadsOutOf(top: string, path: string): Steps<boolean> {
  if (!isWithin(top, path)) return false;
  try {
    return !isWithin(yield* call('realpath', top), yield* call('realpath', path));
  } catch (error) {
    // The caller finds it missing.
    if (leadsNowhere(error)) return false;
    throw error;
  }
}
