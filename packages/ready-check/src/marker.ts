import { compare, type Stamp } from '@surewrite/fs';

/** How long after its marker a file of the same copy, or of the same `mv` or `chmod -R`, may come. */
const COPY_US = 3_600_000_000;
const MOVE_US = 2_000_000;

/** What bears on whether a marker came after its data. */
export interface MarkerFacts {
  marker: Stamp;
  file: Stamp;
  /** Which of the two notifications told of last, if they told of either. */
  heardLast?: 'data' | 'marker';
  /** The file as it was seen before there was a marker. */
  unmarked?: Stamp;
  /** The last version that was found finished. */
  finished?: Stamp;
  /** The mtime of the file's folder. */
  folderModified: number;
}

/** `tar`, `rsync -a` and `mv *` bring files in any order, but keep the mtimes that show the true one. */
function cameTogether(marker: Stamp, file: Stamp): boolean {
  if (marker.modified >= marker.changed || marker.modified < file.modified) return false;
  const wasCopied = marker.modified < marker.born;
  if (!wasCopied && file.born > marker.modified) return false;
  return file.changed - marker.changed <= (wasCopied ? COPY_US : MOVE_US);
}

/**
 * Whether a marker speaks of the file as it is now. If only the file's ctime is newer, that may be a
 * `chmod`, or new data with an old mtime: from `cp -p`, `rsync -a` or `mv`. The marker is then
 * `doubtful` where something shows that the data is the older, and else `stale`.
 */
export function markerStanding(facts: MarkerFacts): 'current' | 'doubtful' | 'stale' {
  const { marker, file, heardLast, unmarked, finished, folderModified } = facts;
  // File times move in ticks of some milliseconds.
  const isTie = marker.changed === file.changed;
  if (marker.changed > file.changed || (isTie && heardLast !== 'data')) return 'current';
  if (cameTogether(marker, file)) return 'doubtful';

  const isFutureDated = file.modified > file.changed;
  if (heardLast === 'data' || file.born > marker.changed) return 'stale';
  if (file.modified > marker.changed && !isFutureDated) return 'stale';
  const showsSameData = (earlier?: Stamp) =>
    earlier && earlier.changed <= marker.changed && compare(earlier, file) !== 'content';
  if (heardLast === 'marker' || showsSameData(unmarked) || showsSameData(finished))
    return 'doubtful';

  const wasOverwritten = finished && compare(finished, file) === 'content';
  const hasOwnMtime = file.born <= file.modified && !isFutureDated;
  const mayHaveMovedIn = folderModified >= file.changed;
  return hasOwnMtime && !wasOverwritten && !mayHaveMovedIn ? 'doubtful' : 'stale';
}
