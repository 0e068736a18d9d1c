import { SurewriteError } from '../errors.js';
import { Payload } from './payload.js';
import type { PendingWrite, Port } from './port.js';

/** A target of your own, which behaves like `write(2)`. */
export interface Sink {
  /**
   * Takes some of the bytes and returns how many; copy what you keep. To fail, throw an error with
   * a `code` such as `EAGAIN` or `EMSGSIZE`, or with a `win32Code`. A sink that returns a promise
   * cannot be used by the synchronous functions.
   */
  write(bytes: Uint8Array, position?: number): number | Promise<number>;
  /** Read by the `console-only` strategy. */
  readonly isConsole?: boolean;
}

/** Small pieces are joined up to this size, so that a sink too gets gathered writes. */
const MOST_TO_JOIN = 256 * 1024;

const limits = new WeakMap<Sink, number>();

function join(pieces: Uint8Array[]): Uint8Array {
  const first = pieces[0]!;
  if (pieces.length === 1) return first;
  const payload = new Payload(pieces);
  if (first.length <= MOST_TO_JOIN) return Buffer.concat(payload.peek(MOST_TO_JOIN));
  return payload.peek(first.length)[0]!;
}

function checkCount(count: number, offered: number): number {
  if (Number.isInteger(count) && count >= 0 && count <= offered) return count;
  throw new SurewriteError(`The sink returned ${String(count)} for ${offered} bytes offered`, {
    code: 'ERR_INVALID_SINK',
  });
}

export class SinkPort implements Port {
  constructor(readonly key: Sink) {}

  get isConsole(): boolean {
    return this.key.isConsole ?? false;
  }

  get knownLimit(): number {
    return limits.get(this.key) ?? Infinity;
  }

  set knownLimit(limit: number) {
    limits.set(this.key, limit);
  }

  write(pieces: Uint8Array[], position: number | undefined): number | PendingWrite {
    const bytes = join(pieces);
    const answer = this.key.write(bytes, position);
    if (typeof answer !== 'object') return checkCount(answer, bytes.length);
    return { count: Promise.resolve(answer).then((count) => checkCount(count, bytes.length)) };
  }
}
