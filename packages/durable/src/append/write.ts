import { WriteError, type WaitOptions } from '@surewrite/core';
import { codeOf, explain } from '@surewrite/core/internal';
import { background, call, closing, run, type Steps } from '@surewrite/fs';
import { systemCause } from '../errors.js';
import type { Spool } from '../spool.js';
import type { Outlet } from './outlet.js';

/** For a failure after which a part of the data stays. */
function partialFailure(path: string, error: unknown, bytesWritten: number, size: number): Error {
  const cause = systemCause(error);
  const message = `Cannot append to ${path}: ${explain(cause)}; ${bytesWritten} of ${size} bytes were written, and stay`;
  const bytesInFlight = error instanceof WriteError ? error.bytesInFlight : 0;
  const code = codeOf(cause) ?? 'UNKNOWN';
  return new WriteError(message, { code, cause, path, bytesWritten, bytesInFlight });
}

/** To a pipe, socket or device, whose reader can stall, and where nothing can be taken back. */
export async function send(
  { fd }: Outlet,
  path: string,
  spool: Spool,
  limits: () => WaitOptions,
): Promise<void> {
  let sent = 0;
  try {
    for await (const batch of spool.batches()) {
      sent += await background.write(fd, batch, undefined, limits());
    }
  } catch (error) {
    if (error instanceof WriteError) sent += error.bytesWritten;
    throw partialFailure(path, error, sent, spool.size);
  }
}

function* cutBack(fd: number, path: string, size: number): Steps {
  if (process.platform !== 'win32') return yield* call('ftruncate', fd, size);
  // There, a handle that appends may not do this.
  const other = yield* call('open', path, 'r+');
  yield* closing(other, call('ftruncate', other, size));
}

/** Returns whether the file is as it was. `ours` is the most that we can have added. */
async function takeBack(outlet: Outlet, path: string, ours: number): Promise<boolean> {
  const { fd, stats, sharesPosition } = outlet;
  try {
    const growth = Number((await background.fstat(fd)).size - stats.size);
    if (growth === 0) return true;
    // A program that takes no lock has added to the file, or has emptied it.
    if (growth > ours || growth < 0 || sharesPosition) return false;
    await run(cutBack(fd, path, Number(stats.size)));
    return true;
  } catch {
    return false; // As for an append-only file. The caller reports that the part stays.
  }
}

export async function addToFile(
  outlet: Outlet,
  path: string,
  spool: Spool,
  sync: boolean,
): Promise<void> {
  let added = 0;
  try {
    for await (const batch of spool.batches()) added += await background.write(outlet.fd, batch);
    if (sync) await background.fsync(outlet.fd);
  } catch (error) {
    if (error instanceof WriteError) added += error.bytesWritten;
    const ours = error instanceof WriteError ? added : spool.size;
    if (ours === 0 || (await takeBack(outlet, path, ours))) throw error;
    throw partialFailure(path, error, added, spool.size);
  }
}
