import { compare, type Stamp } from '@surewrite/fs';

/** What bears on whether a marker came after its data. */
export interface MarkerFacts {
  marker: Stamp;
  file: Stamp;
  /** Which of the two notifications told of last, if they told of either. */
  heardLast?: 'data' | 'marker';
  /** The file as it was seen while the marker was missing or current. */
  earlier?: Stamp;
  /** The mtime of the file's folder. */
  folderModified: number;
}

/**
 * Whether a marker speaks of the file as it is now. If only the file's ctime is newer, that may be a
 * `chmod`, or new data with an old mtime: from `cp -p`, `rsync -a` or `mv`. The marker is then
 * `doubtful` where something shows that it was a `chmod`, and else `stale`.
 */
export function markerStanding(facts: MarkerFacts): 'current' | 'doubtful' | 'stale' {
  const { marker, file, heardLast, earlier, folderModified } = facts;
  if (marker.changed > file.changed) return 'current';
  if (heardLast === 'data') return 'stale';
  // File times move in ticks of some milliseconds.
  if (marker.changed === file.changed) return 'current';

  const isFutureDated = file.modified > file.changed;
  if (file.born > marker.changed) return 'stale';
  if (file.modified > marker.changed && !isFutureDated) return 'stale';
  if (heardLast === 'marker') return 'doubtful';
  if (earlier && earlier.changed <= marker.changed && compare(earlier, file) !== 'content') {
    return 'doubtful';
  }
  const hasOwnMtime = file.born <= file.modified && !isFutureDated;
  const mayHaveMovedIn = folderModified >= file.changed;
  return hasOwnMtime && !mayHaveMovedIn ? 'doubtful' : 'stale';
}
