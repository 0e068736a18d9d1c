import { OptionError } from '../errors.js';
import { checkOptions, is, type Rules } from '../options.js';
import { STRATEGIES, type Strategy } from '../write/strategy.js';
import type { OpenOptions } from './destination.js';

export interface WriterOptions extends OpenOptions {
  /** How much to gather before a system call. Default: 512 KiB, or 64 KiB if a limit is given. */
  bufferBytes?: number;
  /** How much to accept before `write` returns false. Default: 1 MiB. */
  highWaterMark?: number;
  /**
   * For callers that ignore back-pressure, as loggers do: with this much waiting for the reader,
   * `write` blocks. Default: 16 MiB, or `highWaterMark` if that is more.
   */
  maxBufferBytes?: number;
  /** Whether every `write` blocks until its bytes are with the system. Default: false. */
  autoflush?: boolean;
  /** How long a partly filled buffer may wait. Default: 0, to the end of the event loop's turn. */
  flushIntervalMs?: number;
  /** How to deal with a handle that refuses large writes. Default: `adaptive`. */
  strategy?: Strategy;
}

const rules: Rules<WriterOptions> = {
  append: is.boolean,
  mkdir: is.boolean,
  mode: is.integer(0, 0o7777),
  bufferBytes: is.integer(1, 64 * 2 ** 20),
  highWaterMark: is.integer(1),
  maxBufferBytes: is.integer(1),
  autoflush: is.boolean,
  flushIntervalMs: is.duration,
  strategy: is.oneOf(...STRATEGIES),
};

export type WriterSettings = ReturnType<typeof settle>;

export function settle(options: WriterOptions) {
  checkOptions(options, rules);
  const highWaterMark =
    options.highWaterMark ??
    Math.min(Math.max(2 ** 20, options.bufferBytes ?? 0), options.maxBufferBytes ?? Infinity);
  const maxBufferBytes = options.maxBufferBytes ?? Math.max(16 * 2 ** 20, highWaterMark);
  if (maxBufferBytes < highWaterMark) {
    throw new OptionError('maxBufferBytes', 'must not be less than "highWaterMark"');
  }
  const isLimited = (options.highWaterMark ?? options.maxBufferBytes) !== undefined;
  return {
    ...options,
    bufferBytes: Math.min(options.bufferBytes ?? (isLimited ? 64 : 512) * 1024, highWaterMark),
    highWaterMark,
    maxBufferBytes,
    autoflush: options.autoflush ?? false,
    flushIntervalMs: options.flushIntervalMs ?? 0,
  };
}
