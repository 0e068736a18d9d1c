import { FileError } from '@surewrite/core';
import { call, closing, constants, READ_FLAGS, type Steps } from '@surewrite/fs';

/** For a name that a sender may have replaced with a link or a FIFO. */
export const UNTRUSTING_READ = READ_FLAGS | constants.O_NOFOLLOW;

export function* readUpTo(fd: number, mostBytes: number, path: string): Steps<string> {
  const stats = yield* call('fstat', fd);
  if (!stats.isFile() || stats.size > mostBytes) {
    const message = `${path} is not a regular file of at most ${mostBytes} bytes`;
    throw new FileError(message, { code: 'ERR_DAMAGED', path });
  }
  const bytes = Buffer.alloc(Number(stats.size));
  let size = 0;
  for (let count = 1; count > 0 && size < bytes.length; size += count) {
    count = yield* call('read', fd, bytes.subarray(size), size);
  }
  return bytes.toString('utf8', 0, size);
}

/** Reads a file of ours that a sender may have forged. */
export function* readSmallFile(path: string, mostBytes: number): Steps<string> {
  const fd = yield* call('open', path, UNTRUSTING_READ);
  return yield* closing(fd, readUpTo(fd, mostBytes, path));
}

/** An empty object for anything else. */
export function parseObject(text: string): Record<string, unknown> {
  try {
    return Object(JSON.parse(text)) as Record<string, unknown>;
  } catch {
    return {};
  }
}
