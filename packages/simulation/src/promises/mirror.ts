import type { ReadyEvent, RemovedEvent, RenamedEvent } from '@surewrite/watcher';
import type { Inode } from '../model/inode.js';
import { isWithin } from '../story/layout.js';
import type { Version } from './announcements.js';

interface Copy extends Version {
  inode: Inode | undefined;
  /** It was renamed to a name that has or had other content, so a `ready` must follow. */
  isDue?: boolean;
  /** It was renamed to a name that was never used, so none must. */
  hasFreshName?: boolean;
}

/** The folder as a consumer knows it who goes by the events alone. */
export class Mirror {
  readonly files = new Map<string, Copy>();
  /** The file that each name had last, for as long as one watcher runs. */
  readonly #lastAt = new Map<string, Inode | undefined>();
  /** The names of files and folders that have been given up. */
  readonly #vacated = new Set<string>();

  noteRestart(): void {
    this.#lastAt.clear();
  }

  add({ path, size, mtimeMs }: ReadyEvent, inode: Inode | undefined): void {
    this.files.set(path, { size, mtimeMs, inode });
  }

  /** A folder's files are reported before it, so only the name itself goes. */
  remove({ path }: RemovedEvent): void {
    this.#vacate(path);
  }

  rename({ path, oldPath }: RenamedEvent): void {
    for (const [from, copy] of [...this.files].filter(([it]) => isWithin(oldPath, it))) {
      const to = path + from.slice(oldPath.length);
      const other = this.files.get(to)?.inode ?? this.#lastAt.get(to);
      const isDue = !!other && !!copy.inode && other !== copy.inode;
      const wasUsed = this.files.has(to) || [...this.#vacated].some((it) => isWithin(it, to));
      this.#vacate(from);
      this.files.set(to, { ...copy, isDue, hasFreshName: !wasUsed && copy.hasFreshName !== false });
    }
    this.#vacated.add(oldPath);
  }

  #vacate(path: string): void {
    this.#lastAt.set(path, this.files.get(path)?.inode);
    this.#vacated.add(path);
    this.files.delete(path);
  }
}
