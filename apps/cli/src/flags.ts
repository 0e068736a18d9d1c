// The flags that several commands share.
import type { ReadyOptions } from '@surewrite/ready-check';
import type { WatchEvent, WatchOptions } from '@surewrite/watcher';
import { InvalidArgumentError, Option, type Command } from 'commander';
import { printNote } from './output.js';
import { parseCount, parseDuration, parseSize } from './units.js';

export interface ReadinessFlags extends Omit<ReadyOptions, 'quietMs'> {
  quietFor?: number;
}

export interface FilterFlags {
  include?: string[];
  exclude?: string[];
  ignoreCase?: boolean;
  depth?: number;
  followSymlinks?: boolean;
  poll?: boolean;
  pollInterval?: number;
}

export interface WatchFlags extends ReadinessFlags, FilterFlags {
  includeTemporary?: boolean;
  includeSystem?: boolean;
  stalledAfter?: number;
}

function collectGlob(glob: string, earlier: string[] = []): string[] {
  if (/^[^*{]*[^\\*{][,;][^*{]*$/.test(glob))
    printNote(
      `'${glob}' is taken as one name. For several, give each on its own; \\, is a plain comma`,
    );
  return [...earlier, glob];
}

/** A flag of its own, since an optional value would swallow the file name that follows. */
class StrictFormatOption extends Option {
  constructor() {
    super('--check-format=strict', 'also refuse content that contradicts its extension');
    this.preset('strict');
  }

  override attributeName(): string {
    return 'checkFormat';
  }
}

export function addReadinessFlags(command: Command, quietTime = '100ms'): void {
  command
    .optionsGroup('When a file is finished:')
    .option(
      '--quiet-for <TIME>',
      `how long a file must be still (default: ${quietTime}, or 5s where writers cannot be seen)`,
      parseDuration,
    )
    .option('--min-size <SIZE>', 'the least size; 0 allows empty files (default: 1)', parseSize)
    .option('--marker <NAME>', "wait for a marker file too, such as '{name}.done'")
    .option('--checksum <NAME>', "verify against a SHA, MD5 or SFV file, such as '{name}.sha256'")
    .option('--check-format', 'require the ending of a known format, such as zip, PDF or XML')
    .addOption(new StrictFormatOption())
    .option('--no-lease', 'never ask the system whether a file is open for writing')
    .option('--sync', 'put each file on the disk before it counts as finished');
}

export function addFilterFlags(command: Command, { followsLinks = true } = {}): Command {
  return command
    .optionsGroup('What is watched:')
    .option('--include <GLOB>', "only such files, as in '*.csv'; may be repeated", collectGlob)
    .option('--exclude <GLOB>', 'no such files or folders; may be repeated', collectGlob)
    .option('--ignore-case', 'let globs, markers and checksum files match in any case')
    .option('--depth <N>', 'how many levels of subfolders to enter (default: all)', parseCount)
    .addOption(
      new Option('--follow-symlinks', 'let links stand for their targets').hideHelp(!followsLinks),
    )
    .option('--poll', 'poll even where notifications seem to work')
    .option('--poll-interval <TIME>', 'the pause between polls (default: 500ms)', parseDuration);
}

export function addWatchFlags(
  command: Command,
  { quietTime, followsLinks }: { quietTime?: string; followsLinks?: boolean } = {},
): void {
  addFilterFlags(command, { followsLinks })
    .option(
      '--include-temporary',
      "do not skip names such as *.part, or wait for a download's .aria2",
    )
    .option('--include-system', 'do not skip names such as .DS_Store and @eaDir');
  addReadinessFlags(command, quietTime);
  command.option(
    '--stalled-after <TIME>',
    'when to tell of an unfinished file (default: 30s)',
    parseDuration,
  );
}

export function toWatchOptions(flags: WatchFlags): WatchOptions {
  const { quietFor, pollInterval, stalledAfter, includeTemporary, includeSystem, ...same } = flags;
  return {
    ...same,
    quietMs: quietFor,
    pollIntervalMs: pollInterval,
    stalledAfterMs: stalledAfter,
    temporaryNames: includeTemporary ? [] : undefined,
    controlSuffixes: includeTemporary ? [] : undefined,
    systemNames: includeSystem ? [] : undefined,
  };
}

type EventType = WatchEvent['type'];

export const RAW_TYPES = ['created', 'changed', 'attributes', 'accessed'] as const;
const EVENT_TYPES: EventType[] = ['ready', 'removed', 'renamed', 'stalled', 'rescan', ...RAW_TYPES];

/** `all` leaves out `accessed`, which few systems have and few people mean. */
export function parseEventTypes(text: string): EventType[] {
  return text.split(',').flatMap((word) => {
    const name = word.trim().toLowerCase();
    const types = EVENT_TYPES.filter((type) =>
      name === 'all' ? type !== 'accessed' : type === name,
    );
    if (types.length > 0) return types;
    throw new InvalidArgumentError(`Choose from all, ${EVENT_TYPES.join(', ')}.`);
  });
}

/** The options whose flag or argument does not follow from their name. */
const SPELLINGS: Partial<Record<string, string>> = {
  path: 'FILE',
  paths: 'PATH',
  folder: 'DIR',
  command: 'COMMAND',
  from: 'FROM',
  to: 'TO',
  names: 'NAME',
  quietMs: '--quiet-for',
};

export function flagFor(option: string): string {
  const words = option.replace(/Ms$/, '').replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);
  return SPELLINGS[option] ?? `--${words}`;
}
