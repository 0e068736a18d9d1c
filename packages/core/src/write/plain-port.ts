import {
  closeSync,
  constants,
  fstatSync,
  openSync,
  readFileSync,
  writev,
  type Stats,
} from 'node:fs';
import { DescriptorPort, writeWithNode } from './descriptor-port.js';
import { Payload } from './payload.js';
import type { Patience, PendingWrite, Port } from './port.js';

/** About a millisecond of writing to the system's cache. */
const SLICE_BYTES = 2 * 1024 * 1024;

/** The descriptor's open flags, which only Linux shows without the addon. */
function flagsOf(fd: number): number | undefined {
  if (process.platform !== 'linux') return undefined;
  try {
    const flags = /^flags:\s*(\d+)/m.exec(readFileSync(`/proc/self/fdinfo/${fd}`, 'latin1'));
    return flags ? parseInt(flags[1]!, 8) : undefined;
  } catch {
    return undefined; // No /proc: the caller assumes that the handle may block.
  }
}

/** Opens a blocking pipe again as a non-blocking one, leaving the shared flags alone. */
function openTwin(fd: number): number | undefined {
  try {
    return openSync(`/proc/self/fd/${fd}`, constants.O_WRONLY | constants.O_NONBLOCK);
  } catch {
    return undefined; // Another account's pipe, or no reader, which the write itself will report.
  }
}

function writeEachWithNode(fd: number, pieces: Uint8Array[]): number {
  let total = 0;
  for (const piece of pieces) {
    let count;
    try {
      count = writeWithNode(fd, [piece]);
    } catch (error) {
      // The count matters more than the error, which the next call will meet again.
      if (total === 0) throw error;
      break;
    }
    total += count;
    if (count < piece.length) break;
  }
  return total;
}

/** A descriptor, written with what Node alone offers. */
export class PlainPort extends DescriptorPort {
  #knownStats: Stats | undefined;

  write(
    pieces: Uint8Array[],
    position: number | undefined,
    patience: Patience,
  ): number | PendingWrite {
    const fd = this.fd;
    if (patience === 'blocking') return writeWithNode(fd, pieces, position);

    // A write in Node's pool cannot be waited for by a later synchronous one. To keep their order,
    // the pool is the last resort.
    if (position !== undefined || this.#stats.isFile()) {
      const slice = patience === 'inline' ? pieces : new Payload(pieces).slice(SLICE_BYTES);
      return writeWithNode(fd, slice, position);
    }
    const written = this.#withoutBlocking((eager) => writeWithNode(eager, pieces));
    if (written !== undefined) return written;
    if (patience === 'inline') return writeWithNode(fd, pieces);
    return {
      count: new Promise((resolve, reject) => {
        writev(fd, pieces, (error, count) => (error ? reject(error) : resolve(count)));
      }),
    };
  }

  get writeEach(): Port['writeEach'] {
    if (process.platform === 'win32') return undefined;
    if (!this.#stats.isFIFO() && !this.#stats.isSocket()) return undefined;
    return (pieces) => {
      const write = (fd: number) => writeEachWithNode(fd, pieces);
      return this.#withoutBlocking(write) ?? write(this.fd);
    };
  }

  get #stats(): Stats {
    return (this.#knownStats ??= fstatSync(this.fd));
  }

  /** Calls `write` with a descriptor that does not block, or returns undefined if there is none. */
  #withoutBlocking(write: (fd: number) => number): number | undefined {
    const { O_NONBLOCK, O_RDWR, O_WRONLY } = constants;
    const flags = flagsOf(this.fd);
    if (flags === undefined) return undefined;
    if (flags & O_NONBLOCK || !(flags & (O_WRONLY | O_RDWR))) return write(this.fd);
    const twin = this.#stats.isFIFO() ? openTwin(this.fd) : undefined;
    if (twin === undefined) return undefined;
    try {
      return write(twin);
    } finally {
      closeSync(twin);
    }
  }
}
