// app.log is rotated to app.log.2026-03-01T23-59-58.123, which is compressed by way of
// app.log.2026-03-01T23-59-58.123.gz.RANDOM.tmp. The names sort from oldest to newest.

const SUFFIX = /^\.(\d{4}-\d\d-\d\d)T(\d\d)-(\d\d)-(\d\d\.\d{3})(\.gz(\.\w+\.tmp)?)?$/;

export interface Archive {
  name: string;
  /** The time in its name, read as UTC. */
  stamp: number;
  form: 'plain' | 'compressed' | 'unfinished';
}

export function archivePath(live: string, stamp: number): string {
  return `${live}.${new Date(stamp).toISOString().slice(0, -1).replaceAll(':', '-')}`;
}

export function unfinishedPath(archive: string): string {
  return `${archive}.gz.${process.pid}_${Math.random().toString(36).slice(2, 8)}.tmp`;
}

/** The rotated files of `live` among the names in its folder, oldest first. */
export function archivesAmong(names: string[], live: string): Archive[] {
  return names.toSorted().flatMap((name) => {
    const match = name.startsWith(live) && SUFFIX.exec(name.slice(live.length));
    if (!match) return [];
    const [, day, hours, minutes, seconds, compressed, unfinished] = match;
    const stamp = Date.parse(`${day}T${hours}:${minutes}:${seconds}Z`);
    const form = unfinished ? 'unfinished' : compressed ? 'compressed' : 'plain';
    return Number.isNaN(stamp) ? [] : [{ name, stamp, form } as const];
  });
}
