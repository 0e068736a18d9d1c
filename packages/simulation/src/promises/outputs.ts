import { dirname } from 'node:path/posix';
import type { Job } from '@surewrite/hot-folder';
import { unlessRefused } from '../model/errors.js';
import { pathOf, type Inode } from '../model/inode.js';
import type { Process } from '../process/process.js';
import type { World } from '../run/world.js';
import type { Finding } from './finding.js';

const SET_ASIDE = /[^/]*superseded-\w+\//;
const LATE_MS = [0.02, 5, 700];

interface Output {
  inode: Inode;
  source: Inode;
  /** The job's subfolder, without the underscores that filing may add. */
  subfolder: string;
  isLate: boolean;
}

/** Writes what a handler leaves beside its file, and follows it. */
export class Outputs {
  readonly #world: World;
  #outputs: Output[] = [];

  constructor(world: World) {
    this.#world = world;
  }

  /** One file now, and more from a child that has stayed behind in the job's folder. */
  leave(job: Job, source: Inode, { calls }: Process): void {
    const { timeline, volume } = this.#world;
    const folder = source.entry!.folder!;
    const write = (name: string, isLate: boolean) => {
      if (folder.links === 0 || folder.entries.has(name)) return;
      const { inode } = calls.create({ folder, name, entry: undefined }, 'file', 0o644, job.id);
      this.#outputs.push({ inode, source, subfolder: dirname(job.relativePath), isLate });
    };
    write(`${job.name}.${job.id.slice(0, 4)}.out`, false);
    for (const ms of LATE_MS) {
      // Folders are used again only on a full disk, where nothing can be written.
      const mayWrite = () => !volume.isFull && this.#world.fullUntil === -Infinity;
      timeline.outsideAfter(ms, () => mayWrite() && unlessRefused(() => write(`late-${ms}`, true)));
    }
  }

  /** What was not on the disk is gone, and the handler's repeat makes it anew. */
  noteCrash(kind: 'kill' | 'power cut'): void {
    const isSafe = ({ inode, isLate }: Output) => !isLate && inode.links > 0 && inode.synced.data;
    if (kind === 'power cut') this.#outputs = this.#outputs.filter(isSafe);
  }

  /** For when a handled file leaves its claim. */
  checkSynced(source: Inode): void {
    for (const { inode, isLate } of this.#outputs.filter((it) => it.source === source)) {
      if (isLate || inode.synced.data === inode.data) continue;
      const message = `${inode.entry!.name} is not on the disk when its source goes`;
      this.#world.report({ promise: 'output stays with its job', message });
    }
  }

  audit(): Finding[] {
    return this.#outputs.flatMap(({ inode, subfolder, isLate }) => {
      const path = pathOf(inode.entry!);
      const [, filedIn = ''] = /^\/srv\/in\/(?:done|failed)_*\/(.*)$/.exec(path) ?? [];
      const isWithJob =
        filedIn && dirname(filedIn.replace(SET_ASIDE, '')).replaceAll('_', '') === subfolder;
      // hot-folder.md: a crash while a claim is cleared away leaves late output with no record.
      const isUnidentified = isLate && filedIn.startsWith('unidentified-');
      if (inode.links > 0 && (isWithJob || isUnidentified)) return [];
      const message = `${path} ${inode.links > 0 ? `is not in done/${subfolder}` : 'is deleted'}`;
      return { promise: 'output stays with its job', message };
    });
  }
}
