import fs from 'node:fs';
import { DescriptorPort, writeWithNode } from './descriptor-port.js';
import { Payload } from './payload.js';
import type { Patience, PendingWrite } from './port.js';

/** About a millisecond of writing to the system's cache. */
const SLICE_BYTES = 2 * 1024 * 1024;

/** The descriptor's open flags, which only Linux shows without the addon. */
function flagsOf(fd: number): number | undefined {
  if (process.platform !== 'linux') return undefined;
  try {
    const flags = /^flags:\s*(\d+)/m.exec(fs.readFileSync(`/proc/self/fdinfo/${fd}`, 'latin1'));
    return flags ? parseInt(flags[1]!, 8) : undefined;
  } catch {
    return undefined; // No /proc: the caller assumes that the handle may block.
  }
}

/** Opens a blocking pipe again as a non-blocking one, leaving the shared flags alone. */
function openTwin(fd: number): number | undefined {
  try {
    return fs.openSync(`/proc/self/fd/${fd}`, fs.constants.O_WRONLY | fs.constants.O_NONBLOCK);
  } catch {
    return undefined; // Another account's pipe, or no reader, which the write itself will report.
  }
}

/** A descriptor, written with what Node alone offers. */
export class PlainPort extends DescriptorPort {
  #stats: fs.Stats | undefined;

  write(
    pieces: Uint8Array[],
    position: number | undefined,
    patience: Patience,
  ): number | PendingWrite {
    const fd = this.fd;
    if (patience === 'blocking') return writeWithNode(fd, pieces, position);

    // A write in Node's pool cannot be waited for by a later synchronous one. To keep their order,
    // the pool is the last resort.
    this.#stats ??= fs.fstatSync(fd);
    if (position !== undefined || this.#stats.isFile()) {
      const slice = patience === 'inline' ? pieces : new Payload(pieces).slice(SLICE_BYTES);
      return writeWithNode(fd, slice, position);
    }
    const written = this.#writeNow(fd, pieces, this.#stats.isFIFO());
    if (written !== undefined) return written;
    if (patience === 'inline') return writeWithNode(fd, pieces);
    return {
      count: new Promise((resolve, reject) => {
        fs.writev(fd, pieces, (error, count) => (error ? reject(error) : resolve(count)));
      }),
    };
  }

  /** Writes without blocking, or returns undefined if there is no way to. */
  #writeNow(fd: number, pieces: Uint8Array[], isPipe: boolean): number | undefined {
    const { O_NONBLOCK, O_RDWR, O_WRONLY } = fs.constants;
    const flags = flagsOf(fd);
    if (flags === undefined) return undefined;
    if (flags & O_NONBLOCK || !(flags & (O_WRONLY | O_RDWR))) return writeWithNode(fd, pieces);
    const twin = isPipe ? openTwin(fd) : undefined;
    if (twin === undefined) return undefined;
    try {
      return writeWithNode(twin, pieces);
    } finally {
      fs.closeSync(twin);
    }
  }
}
