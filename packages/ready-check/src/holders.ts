import { UnsupportedError, type PathLike } from '@surewrite/core';
import { checkOptions, codeOf, fileError, is, withinLimits } from '@surewrite/core/internal';
import {
  background,
  constants,
  immediate,
  isGone,
  isMacOs,
  isWindows,
  run,
  statusOf,
  toPath,
  traitsOf,
  type BigIntStats,
} from '@surewrite/fs';
import type { Holder, KnownHolders } from './holder.js';
import { canSearch, searchForHolders, searchForUse } from './open-files.js';
import { canProbe, probe, unlessExported } from './probe.js';
import { searchProc } from './proc.js';

export type { Holder };

/** What {@link findHolders} found. */
export interface HolderList {
  /** The processes that were seen to have the file open. */
  holders: Holder[];
  /** False if there may be more. */
  complete: boolean;
  /** Why there may be more, in words. */
  gaps: string[];
}

/** The options of {@link isInUse}. */
export interface InUseOptions {
  /** Whose use counts. Default: `writers`. */
  by?: 'writers' | 'anyone';
}

/** How long an error or a progress line waits for the names. */
const NAMING_MS = 1000;

async function about<Result>(
  path: PathLike,
  ask: (file: string, stats: BigIntStats) => Promise<Result>,
): Promise<Result> {
  const file = toPath(path);
  try {
    let stats;
    // The door's `stat` has no error for a missing file, so `access` supplies the system's.
    while (!(stats = await background.stat(file))) await background.access(file, constants.F_OK);
    return await ask(file, stats);
  } catch (error) {
    throw fileError('check', file, error);
  }
}

/**
 * Whether any process, this one included, has the file open. `'unknown'`, which is truthy, means
 * that the system cannot tell: on a share or its NFSv3 server, for another account's file, or without the addon.
 * On macOS, where not every process can be seen, the answer is never `false`.
 */
export async function isInUse(
  path: PathLike,
  options: InUseOptions = {},
): Promise<boolean | 'unknown'> {
  checkOptions(options, { by: is.oneOf('writers', 'anyone') });
  return about(path, async (file, stats) => {
    if (!stats.isFile()) return 'unknown';
    const volume = await run(traitsOf(file));
    if (canSearch(volume)) {
      const countsReaders = options.by === 'anyone';
      const usage = await run(searchForUse(file, statusOf(stats), { countsReaders }));
      return usage === 'held' || 'unknown';
    }
    if (!canProbe(volume)) return 'unknown';
    const usage = unlessExported(probe(file, options.by), file);
    return usage === 'unknown' ? usage : usage === 'held';
  });
}

/**
 * The processes that have a file open or mapped, from `/proc`, libproc or the Restart Manager.
 *
 * @example
 * ```js
 * import { findHolders } from '@surewrite/ready-check';
 *
 * const { holders, complete } = await findHolders('scan.pdf');
 * ```
 */
export async function findHolders(path: PathLike): Promise<HolderList> {
  return search(path, new Map());
}

/** `found` fills as the search goes on. */
function search(path: PathLike, found: Map<number, Holder>): Promise<HolderList> {
  return about(path, async (file, stats) => {
    if (process.platform === 'linux') {
      const gaps = await searchProc(file, stats, found);
      const holders = [...found.values()].sort((one, other) => one.pid - other.pid);
      if (!(await run(traitsOf(file))).isLocal)
        gaps.push('the file system may have users elsewhere');
      return { holders, complete: gaps.length === 0, gaps };
    }
    if (isMacOs && immediate.hasAddon()) {
      const gaps = ['macOS does not list mappings, its NFS server or other machines'];
      if (process.geteuid!() !== 0) gaps.push("other accounts' processes are hidden");
      const holders = await searchForHolders(statusOf(stats));
      if (!holders) gaps.push('the search did not end, as when a share is away');
      return { holders: holders ?? [], complete: false, gaps };
    }
    if (!isWindows || !immediate.hasAddon()) {
      throw new UnsupportedError(
        'Holders can be found on Linux, and on Windows and macOS with the addon',
        file,
      );
    }
    const holders = (await background.listHolders(file)).map((holder): Holder => ({
      ...holder,
      access: 'unknown',
    }));
    const gaps = ['the Restart Manager does not list drivers or other machines'];
    return { holders, complete: false, gaps };
  });
}

const searches = new Map<string, { found: Map<number, Holder>; result: Promise<HolderList> }>();
/** Each search reads all of /proc, so a thousand timeouts at once must not start one each. */
const MOST_SEARCHES = 4;

function cutShort(holders: Iterable<Holder>): KnownHolders {
  return Object.assign([...holders], { isCutShort: true });
}

/** For messages, where the names are a courtesy: no failure to find them may hide the real news. */
export async function holdersIfKnown(path: string): Promise<KnownHolders> {
  if (!searches.has(path)) {
    if (searches.size >= MOST_SEARCHES) return cutShort([]);
    const found = new Map<number, Holder>();
    searches.set(path, { found, result: search(path, found).finally(() => searches.delete(path)) });
  }
  const { found, result } = searches.get(path)!;
  try {
    return (await withinLimits(result, { timeoutMs: NAMING_MS })).holders;
  } catch (error) {
    return isGone(error) || codeOf(error) === 'ERR_UNSUPPORTED' ? [] : cutShort(found.values());
  }
}
