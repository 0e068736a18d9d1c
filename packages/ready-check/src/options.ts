import { is, type Rules } from '@surewrite/core/internal';
import type { FileHandle } from '@surewrite/fs';

/**
 * Names a file that travels with the data: a template with `{name}` (`scan.pdf`) or `{stem}`
 * (`scan`), or a function of the data's absolute path. Relative results are beside the data.
 */
export type Companion = string | ((path: string) => string);

/** Your own last word. Read at explicit positions, and leave the handle open. */
export type Predicate = (file: {
  path: string;
  size: number;
  handle: FileHandle;
}) => boolean | Promise<boolean>;

/** What makes a file ready. */
export interface ReadyOptions {
  /**
   * How long the file must have been still. Default: none with a marker or checksum, 100 ms where
   * the system can tell that nobody is writing, and 5 s where it cannot.
   */
  quietMs?: number;
  /** The least size in bytes. Default: 1, so an empty file is not ready. */
  minSize?: number;
  /** A file that the sender creates when it has finished, such as `{name}.done`. */
  marker?: Companion;
  /** A file with the SHA-256 or MD5 of the data. True tries `{name}.sha256` and `{name}.md5`. */
  checksum?: Companion | boolean;
  /** Whether a file in a known format must have that format's ending. Default: false. */
  checkFormat?: boolean;
  /** Asked after every other check has passed. */
  predicate?: Predicate;
  /** False never asks the system about writers, and so falls back to `quiet`. Default: true. */
  lease?: boolean;
  /** Whether to put the file on the disk before answering. Default: false. */
  sync?: boolean;
}

/** The key of options that only a hot folder sets. */
export const TAKER = Symbol('taker');

/** For a caller that takes files away from senders whom it does not trust. */
export interface TakerOptions {
  [TAKER]?: {
    /** The default quiet time where the system can tell that nobody is writing. */
    quietMs: number;
    /** No link that leads out of this folder is read through. */
    folder: string;
  };
}

const companion = {
  expected: 'a file name with {name} or {stem} as its only placeholders, or a function',
  accepts: (value: unknown) =>
    typeof value === 'function' ||
    (typeof value === 'string' && /^(?:[^{}\0]|\{name\}|\{stem\})+$/.test(value)),
};

export const readyRules: Rules<ReadyOptions> = {
  quietMs: is.duration,
  minSize: is.integer(0),
  marker: companion,
  checksum: is.either(companion, is.boolean),
  checkFormat: is.boolean,
  predicate: is.function,
  lease: is.boolean,
  sync: is.boolean,
};
