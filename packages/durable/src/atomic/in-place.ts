import { abortError } from '@surewrite/core/internal';
import { call, closing, tidy, type Steps } from '../system/steps.js';
import type { Plan } from './replace.js';

const ZEROS_BYTES = 2 ** 20;

/** Takes the room first, so that a full disk is met while the old data is still whole. */
function* grow(fd: number, oldSize: number, size: number): Steps {
  const zeros = Buffer.alloc(Math.min(ZEROS_BYTES, size - oldSize));
  try {
    for (let at = oldSize; at < size; at += zeros.length) {
      yield* call('write', fd, zeros.subarray(0, size - at), at);
    }
  } catch (error) {
    yield* tidy(call('ftruncate', fd, oldSize));
    throw error;
  }
}

function* overwrite(fd: number, size: number, plan: Plan): Steps {
  const oldSize = Number((yield* call('fstat', fd)).size);
  if (plan.signal?.aborted) throw abortError(plan.signal);
  if (plan.mode !== undefined) yield* call('fchmod', fd, plan.mode);
  if (size > oldSize) yield* grow(fd, oldSize, size);
  yield* plan.fill(fd);
  yield* call('ftruncate', fd, size);
  if (plan.sync) yield* call('fsync', fd);
}

/** Writes `size` bytes over an existing file. A crash on the way leaves a mixture. */
export function* writeInPlace(path: string, size: number, plan: Plan): Steps {
  const fd = yield* call('open', path, 'r+');
  yield* closing(fd, overwrite(fd, size, plan));
}
