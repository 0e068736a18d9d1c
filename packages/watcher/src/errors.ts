import { SurewriteError } from '@surewrite/core';
import { explain } from '@surewrite/core/internal';

/** A function of the user's threw. `what` names it, such as "A listener". */
export function callbackError(what: string, cause: unknown, path?: string): SurewriteError {
  const message = `${what} failed${path === undefined ? '' : ` for ${path}`}: ${explain(cause)}`;
  return new SurewriteError(message, { code: 'ERR_CALLBACK', cause, path });
}
