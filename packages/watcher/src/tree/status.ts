import fs, { type BigIntStats } from 'node:fs';
import { realpath } from 'node:fs/promises';
import { basename } from 'node:path';
import { systemPath } from '@surewrite/fs';
import { leadsNowhere, statIfThere } from '../known/read-listing.js';
import type { Candidate } from './candidate.js';

const namesHaveAliases = process.platform === 'win32' || process.platform === 'darwin';
const OPTIONS = { bigint: true, throwIfNoEntry: false } as const;

/** What a candidate's name leads to now, if anything. */
export async function statusOf(
  { folder, name, path }: Candidate,
  followSymlinks: boolean,
): Promise<BigIntStats | undefined> {
  const follow = followSymlinks || !folder.parent;
  try {
    // On a local volume a trip through the thread pool costs more than the call.
    const stats = folder.volume?.isLocal
      ? (follow ? fs.statSync : fs.lstatSync)(systemPath(path), OPTIONS)
      : await statIfThere(path, follow);
    if (!namesHaveAliases || !stats || !folder.parent) return stats;
    // A file answers to its name in any case, and to its 8.3 name, but must count only once.
    const isLink = (follow ? await statIfThere(path, false) : stats)?.isSymbolicLink();
    return isLink || basename(await realpath(path)) === name ? stats : undefined;
  } catch (error) {
    if (leadsNowhere(error)) return undefined;
    throw error;
  }
}
