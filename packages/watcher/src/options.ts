import { resolve } from 'node:path';
import { OptionError, type PathLike } from '@surewrite/core';
import { checkOptions, is, type Rules } from '@surewrite/core/internal';
import type { ReadyOptions } from '@surewrite/ready-check';
import { companionPath, readyRules, STALLED_AFTER_MS } from '@surewrite/ready-check/internal';
import { RAW_TYPES, type RawType } from './events.js';
import { itemsOf } from './filter/globs.js';

/**
 * A glob without a slash is tried on the name. Other globs and a `RegExp` are tried on the path
 * below the watched folder, with forward slashes. A function is given the absolute path, and whether
 * it is asked about a folder.
 */
export type Pattern = string | RegExp | ((path: string, isFolder: boolean) => boolean);

/** The options of {@link watch}. */
export interface WatchOptions extends ReadyOptions {
  /** Which files count. Default: all. One that is asked for by name counts even if a list skips it. */
  include?: Pattern | readonly Pattern[];
  /** Files that do not count, and folders that are not entered. */
  exclude?: Pattern | readonly Pattern[];
  /** Whether globs, regular expressions, markers and checksum files ignore case. Default: false. */
  ignoreCase?: boolean;
  /** Replaces `TEMPORARY_NAMES`. */
  temporaryNames?: readonly (string | RegExp)[];
  /** Replaces `SYSTEM_NAMES`. */
  systemNames?: readonly (string | RegExp)[];
  /** How many levels of subfolders to enter. Default: all. */
  depth?: number;
  /** Whether links inside a folder stand for their targets. Default: false, they are skipped. */
  followSymlinks?: boolean;
  /** Whether to pass over the files that are finished at the start. Default: false. */
  ignoreInitial?: boolean;
  /** A file that remembers, over a restart, what has been announced. */
  state?: PathLike;
  /** Raw types to report as well. */
  events?: readonly RawType[];
  /** How long a file may stay unfinished and unchanged before it is `stalled`. Default: 30 s. */
  stalledAfterMs?: number;
  /** Whether to poll everywhere. Default: false, only where notifications cannot be trusted. */
  poll?: boolean;
  /** The pause between polls. Default: 500 ms. */
  pollIntervalMs?: number;
  /** The pause between the scans that catch what no notification told. Default: 30 s or more. */
  rescanIntervalMs?: number;
  /** Closes the watcher. */
  signal?: AbortSignal;
}

const pattern = {
  expected: 'a glob, a RegExp',
  accepts: (value: unknown) =>
    value instanceof RegExp || (typeof value === 'string' && value !== ''),
};
const onePattern = is.either(pattern, is.function);
const patterns = {
  ...is.either(onePattern, is.listOf(onePattern)),
  expected: `${pattern.expected}, a function, or an array of them`,
};

const watchRules: Rules<WatchOptions> = {
  ...readyRules,
  include: patterns,
  exclude: patterns,
  temporaryNames: is.listOf(pattern),
  systemNames: is.listOf(pattern),
  depth: is.either(is.integer(0), is.oneOf(Infinity)),
  followSymlinks: is.boolean,
  ignoreInitial: is.boolean,
  state: is.path,
  events: is.listOf(is.oneOf(...RAW_TYPES)),
  stalledAfterMs: is.duration,
  poll: is.boolean,
  pollIntervalMs: is.duration,
  rescanIntervalMs: is.duration,
  signal: is.signal,
};

export type Settings = ReturnType<typeof toSettings>;

function refuseNegations(options: WatchOptions): void {
  for (const option of ['include', 'exclude', 'temporaryNames', 'systemNames'] as const) {
    const globs = [options[option]].flat().filter((it) => typeof it === 'string');
    const negation = globs.flatMap((it) => itemsOf(it, true)).find((it) => /^!(?!\()/.test(it));
    if (!negation) continue;
    const advice = 'Use include and exclude together, or write \\! for a name that begins so';
    throw new OptionError(option, `must not begin with "!", as '${negation}' does. ${advice}`);
  }
}

export function toSettings(options: WatchOptions) {
  checkOptions(options, watchRules);
  refuseNegations(options);
  // A template that names the file itself is refused now, and not at the first file.
  for (const option of ['marker', 'checksum'] as const) {
    const template = options[option];
    if (typeof template === 'string') companionPath(option, template, resolve('any.file'));
  }
  return {
    ...options,
    depth: options.depth ?? Infinity,
    followSymlinks: options.followSymlinks ?? false,
    events: new Set(options.events),
    stalledAfterMs: options.stalledAfterMs ?? STALLED_AFTER_MS,
    pollIntervalMs: options.pollIntervalMs ?? 500,
  };
}
