import { OptionError } from '../errors.js';
import { checkOptions, is, type Rules } from '../options.js';
import { waitRules } from '../waiting.js';
import { STRATEGIES, type Strategy } from '../write/strategy.js';

/** How a writer opens its path. */
export interface OpenOptions {
  /** Whether to add to an existing file rather than empty it. Default: true. */
  append?: boolean;
  /** Whether to create missing parent folders. Default: false. */
  mkdir?: boolean;
  /** The permissions of a new file, before the umask. Default: `0o666`. */
  mode?: number;
}

/** When a writer renames its file and starts a new one. Give `maxBytes`, `every` or both. */
export interface RotateOptions {
  /** Starts a new file before a write that would make this one larger. */
  maxBytes?: number;
  /** Starts a new file at the first write of each day or hour, in local time. */
  every?: 'day' | 'hour';
  /** How many rotated files to keep; older ones are deleted. Default: all. */
  keep?: number;
  /** Whether to gzip rotated files, in the background. Default: false. */
  compress?: boolean;
}

export interface WriterOptions extends OpenOptions {
  /** How much to gather before a system call. Default: 512 KiB, or 64 KiB if a limit is given. */
  bufferBytes?: number;
  /** How much may wait for the reader before `write` returns false. Default: 1 MiB. */
  highWaterMark?: number;
  /**
   * For callers that ignore back-pressure, as loggers do: how much may wait before `onFull`
   * applies. Default: 16 MiB, or `highWaterMark` if that is more.
   */
  maxBufferBytes?: number;
  /** Whether a `write` past `maxBufferBytes` waits for the reader, or is dropped. Default: `block`. */
  onFull?: 'block' | 'drop';
  /**
   * Set it to false behind a logger's formatter, such as pino-pretty. `write` then never returns
   * false for a full buffer, so the formatter holds nothing back, and errors that it would swallow
   * are printed. Default: true.
   */
  backPressure?: boolean;
  /**
   * Whether every `write` goes to the system before it returns. It waits for a slow reader, unless
   * `onFull` is `drop`. Default: false.
   */
  autoflush?: boolean;
  /** How long a partly filled buffer may wait. Default: 0, to the end of the event loop's turn. */
  flushIntervalMs?: number;
  /** How long the flush at exit waits for a reader. Default: no limit, or 1 s with `onFull: 'drop'`. */
  exitTimeoutMs?: number;
  /** Whether to flush before SIGTERM, SIGINT or SIGHUP ends the process. Default: false. */
  flushOnSignal?: boolean;
  /** Whether to outlive a full disk, and go on when there is room. Default: false. */
  recover?: boolean;
  /**
   * Whether to open the path again when the file is replaced or deleted, as by logrotate. Default:
   * true, unless `append` is false. Always on with `rotate`.
   */
  followName?: boolean;
  /** Starts a new file by size or time. Only for a path. */
  rotate?: RotateOptions;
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
  onFull: is.oneOf('block', 'drop'),
  backPressure: is.boolean,
  autoflush: is.boolean,
  flushIntervalMs: is.duration,
  exitTimeoutMs: waitRules.timeoutMs,
  flushOnSignal: is.boolean,
  recover: is.boolean,
  followName: is.boolean,
  rotate: is.object,
  strategy: is.oneOf(...STRATEGIES),
};

const rotateRules: Rules<RotateOptions> = {
  maxBytes: is.integer(1),
  every: is.oneOf('day', 'hour'),
  keep: is.either(is.integer(0), is.oneOf(Infinity)),
  compress: is.boolean,
};

const DROPPING_EXIT_TIMEOUT_MS = 1000;

function checkRotate(rotate: RotateOptions): RotateOptions {
  checkOptions(rotate, rotateRules);
  if ((rotate.maxBytes ?? rotate.every) !== undefined) return { ...rotate };
  throw new OptionError('rotate', 'needs "maxBytes", "every" or both');
}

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
    flushIntervalMs: options.flushIntervalMs ?? 0,
    exitTimeoutMs:
      options.exitTimeoutMs ?? (options.onFull === 'drop' ? DROPPING_EXIT_TIMEOUT_MS : Infinity),
    followName: options.followName ?? options.append !== false,
    rotate: options.rotate && checkRotate(options.rotate),
  };
}
