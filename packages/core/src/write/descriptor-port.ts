// By name, so that a test that stubs these later does not get our output.
import { fstatSync, writeSync, writevSync } from 'node:fs';
import { FileError } from '../errors.js';
import type { Patience, PendingWrite, Port } from './port.js';

/** A `FileHandle`, whose `fd` becomes -1 when it is closed, or a stand-in for a bare number. */
export interface Descriptor {
  readonly fd: number;
}

// By descriptor number, so that the map stays small; the identity tells a reused number.
const limits = new Map<number, { identity: string; limit: number }>();

function identify(fd: number): string {
  const { dev, ino, mode, birthtimeNs } = fstatSync(fd, { bigint: true });
  return `${dev}:${ino}:${mode}:${birthtimeNs}`;
}

export function writeWithNode(fd: number, pieces: Uint8Array[], position?: number): number {
  return pieces.length === 1
    ? writeSync(fd, pieces[0]!, 0, pieces[0]!.length, position)
    : writevSync(fd, pieces, position);
}

/** What is the same for a descriptor with and without the addon. */
export abstract class DescriptorPort implements Port {
  readonly key: number;
  readonly #descriptor: Descriptor;

  constructor(descriptor: Descriptor) {
    this.#descriptor = descriptor;
    this.key = descriptor.fd;
  }

  /** Read before each call: once a handle is closed, its number may be another file's. */
  get fd(): number {
    if (this.#descriptor.fd >= 0) return this.#descriptor.fd;
    throw new FileError('The file handle is closed', { code: 'EBADF' });
  }

  get isConsole(): boolean {
    // Loaded late: node:tty brings all of node:net with it.
    return process.getBuiltinModule('node:tty').isatty(this.fd);
  }

  get knownLimit(): number {
    const known = limits.get(this.key);
    if (known && known.identity === identify(this.fd)) return known.limit;
    if (known) limits.delete(this.key);
    return Infinity;
  }

  set knownLimit(limit: number) {
    limits.set(this.key, { identity: identify(this.fd), limit });
  }

  abstract write(
    pieces: Uint8Array[],
    position: number | undefined,
    patience: Patience,
  ): number | PendingWrite;
}
