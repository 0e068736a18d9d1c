import type { ReadyEvent, RemovedEvent, RenamedEvent } from '@surewrite/watcher';
import type { Inode } from '../model/inode.js';
import { isWithin } from '../story/layout.js';
import type { Version } from './announcements.js';

interface Copy extends Version {
  inode: Inode | undefined;
  /** It was renamed over other content, so a `ready` must follow. */
  isDue?: boolean;
}

/** The folder as a consumer knows it who goes by the events alone. */
export class Mirror {
  readonly files = new Map<string, Copy>();

  add({ path, size, mtimeMs }: ReadyEvent, inode: Inode | undefined): void {
    this.files.set(path, { size, mtimeMs, inode });
  }

  /** A folder's files are reported before it, so only the name itself goes. */
  remove({ path }: RemovedEvent): void {
    this.files.delete(path);
  }

  rename({ path, oldPath }: RenamedEvent): void {
    for (const [from, copy] of [...this.files].filter(([it]) => isWithin(oldPath, it))) {
      const to = path + from.slice(oldPath.length);
      const replaced = this.files.get(to);
      this.files.delete(from);
      this.files.set(to, { ...copy, isDue: !!replaced && replaced.inode !== copy.inode });
    }
  }
}
