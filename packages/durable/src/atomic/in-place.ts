import { abortError } from '@surewrite/core/internal';
import { call, closing, outwaitShortage, tidy, type Steps } from '@surewrite/fs';
import { advisedFailure, systemCause } from '../errors.js';
import { ownerOf, permissionsOf, setOwner, withChanges } from './metadata.js';
import type { Plan } from './replace.js';

const SET_ID_BITS = 0o6000;
const CHUNK_BYTES = 2 ** 20;
/** btrfs, ZFS and bcachefs, by the numbers of statfs(2). */
const COPY_ON_WRITE_TYPES = [0x9123683e, 0x2fc12fc1, 0xca451a4e];

/**
 * Writes the old bytes over themselves, and zeros after them, so that a full disk is met while the
 * old data is whole. A hole or a block shared with a copy needs room as growth does. Unlike
 * fallocate, this also works on shares and FUSE, and meets a limit on the file's size.
 */
function* takeRoom(fd: number, path: string, oldSize: number, size: number, plan: Plan): Steps {
  const buffer = Buffer.allocUnsafe(Math.min(CHUNK_BYTES, size));
  for (let at = 0; at < size;) {
    if (plan.signal?.aborted) throw abortError(plan.signal);
    const chunk = buffer.subarray(0, size - at);
    const count = at < oldSize ? yield* call('read', fd, chunk, at) : 0;
    at += yield* call('write', fd, count > 0 ? chunk.subarray(0, count) : chunk.fill(0), at);
  }
  // A share may tell of a full disk only at a sync. But where every write goes to new blocks, the
  // room is ours only until the data leaves the cache.
  if (!plan.sync || COPY_ON_WRITE_TYPES.includes((yield* call('statfs', path)).type >>> 0)) return;
  yield* call('fsync', fd);
}

function* overwrite(fd: number, path: string, size: number, plan: Plan): Steps {
  const old = yield* call('fstat', fd);
  const oldSize = Number(old.size);
  const { mode, chown, signal } = plan;
  if (signal?.aborted) throw abortError(signal);
  try {
    yield* takeRoom(fd, path, oldSize, size, plan);
    yield* setOwner(fd, old, withChanges(ownerOf(old), chown), { path, isChosen: true });
    if (typeof mode === 'number' && mode !== permissionsOf(old)) yield* call('fchmod', fd, mode);
  } catch (error) {
    if (size > oldSize) yield* tidy(call('ftruncate', fd, oldSize));
    throw error;
  }
  try {
    yield* plan.fill(fd);
    yield* call('ftruncate', fd, size);
  } catch (error) {
    const advice = 'It may now hold a mixture of old and new data';
    throw advisedFailure(`Cannot finish writing ${path}`, advice, path, systemCause(error));
  }
  // A write clears the set-id bits.
  if (typeof mode === 'number' && mode & SET_ID_BITS) yield* call('fchmod', fd, mode);
  if (plan.sync) yield* call('fsync', fd);
}

/** Writes `size` bytes over an existing file. A crash on the way leaves a mixture. */
export function* writeInPlace(path: string, size: number, plan: Plan): Steps {
  const fd = yield* outwaitShortage(path, plan, () => call('open', path, 'r+'));
  yield* closing(fd, overwrite(fd, path, size, plan));
}
