import { dirname, join, relative, sep } from 'node:path';
import { FileError, OptionError, type PathLike } from '@surewrite/core';
import {
  foldAliases,
  immediate,
  namesHaveAliases,
  isSameFolder,
  isWithin,
  nearlyRealPathOf,
  realPathOf,
  runSync,
  statusAt,
  toPlainPath,
  type Steps,
} from '@surewrite/fs';
import type { Outcome } from './claims/journal.js';
import { splitAtDate } from './filing/dates.js';
import type { HotFolderOptions } from './options.js';

const OUTCOMES = ['done', 'failed'] as const;

/** `done` or `failed`. */
export interface Destination {
  /** Up to its first date. */
  path: string;
  /** The subfolders from there, with their placeholders. */
  dated: string[];
  /** As far as links are followed: all of a path outside the hot folder, else the hot folder. */
  top: string;
  /** The rest of the way, which senders can tamper with. */
  names: string[];
}

export interface Places extends Record<Outcome, Destination> {
  folder: string;
  /** Present if files stay in place. */
  state?: string;
}

/** Each of them may lie on a share of its own. */
export function pathsOf({ folder, done, failed, state }: Places): string[] {
  return [folder, done.path, failed.path, state ?? folder];
}

/** From the root down. */
function wayTo(path: string): string[] {
  return dirname(path) === path ? [path] : [...wayTo(dirname(path)), path];
}

/**
 * By whatever link, mount or spelling `path` leads there. Undefined if it lies outside. Unless
 * `asksShares`, what lies on a share is taken as it is spelled.
 */
function* namesBelow(
  folder: string,
  path: string,
  asksShares: boolean,
): Steps<string[] | undefined> {
  const mayAsk = (it: string) => asksShares || !immediate.shareOf(it);
  const realFolder = mayAsk(folder) ? yield* realPathOf(folder) : nearlyRealPathOf(folder);
  // A folder that does not exist yet has no spelling of its own to go by.
  const isUnborn = namesHaveAliases && (yield* isMissing(folder));
  const fold = (it: string) => (isUnborn ? foldAliases(it) : it);
  for (const step of wayTo(path)) {
    const real = mayAsk(step) ? yield* realPathOf(step) : nearlyRealPathOf(step);
    const entered = isWithin(fold(realFolder), fold(real))
      ? relative(fold(realFolder), fold(real))
      : mayAsk(step) && mayAsk(folder) && (yield* isSameFolder(step, folder)) && '.';
    if (entered === false) continue;
    return join(entered, relative(step, path))
      .split(sep)
      .filter((name) => name !== '.');
  }
  return undefined;
}

function* destinationOf(
  folder: string,
  option: Outcome,
  path: string,
  asksShares: boolean,
): Steps<Omit<Destination, 'dated'>> {
  const names = yield* namesBelow(folder, path, asksShares);
  if (names?.length) return { path, top: folder, names };
  if (!names && !(yield* namesBelow(path, nearlyRealPathOf(folder), asksShares)))
    return { path, top: path, names: [] };
  throw new OptionError(
    option,
    'must not be the hot folder, nor contain it; nor may its part before a {date}',
  );
}

/** It does not wait for a share, and so is to be followed by {@link resolveOnShares}. */
export function placesOf(path: PathLike, options: HotFolderOptions): Places {
  const folder = toPlainPath(path);
  const [done, failed] = OUTCOMES.map((option) => {
    const given = options[option];
    const [path, dated] = given
      ? splitAtDate(option, toPlainPath(given))
      : [join(folder, option), []];
    return { ...runSync(destinationOf(folder, option, path, false)), dated };
  });
  if (options.deleteDone && options.done)
    throw new OptionError('done', 'cannot be chosen if handled files are deleted');
  const state = options.state && toPlainPath(options.state);
  if (state && runSync(namesBelow(folder, state, false)))
    throw new OptionError('state', 'must lie outside the hot folder');
  return { folder, done: done!, failed: failed!, state };
}

/** Finds the destinations that lead into the hot folder by a link on a share, and corrects them. */
export function* resolveOnShares(places: Places): Steps {
  for (const option of OUTCOMES) {
    const destination = places[option];
    if (destination.names.length === 0 && immediate.shareOf(destination.path))
      Object.assign(
        destination,
        yield* destinationOf(places.folder, option, destination.path, true),
      );
  }
}

function* isMissing(path: string): Steps<boolean> {
  try {
    return !(yield* statusAt(path, true));
  } catch {
    // Whoever goes on to use the path meets the cause again, and reports it.
    return false;
  }
}

/** Each of these may be a typing error, or a volume that is not mounted. */
export function* findMissing({ folder, done, failed }: Places): Steps<FileError[]> {
  const missing = (path: string, more: string) =>
    new FileError(`${path} does not exist${more}`, { code: 'ENOENT', path });
  const warnings = (yield* isMissing(folder)) ? [missing(folder, ' yet; waiting for it')] : [];
  for (const { path, names } of [done, failed]) {
    if (names.length === 0 && (yield* isMissing(dirname(path))))
      warnings.push(missing(dirname(path), `, and will be made for ${path}`));
  }
  return warnings;
}
