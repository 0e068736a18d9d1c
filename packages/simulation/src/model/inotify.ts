import { CHANGE_KINDS, type ChangeBatch } from '@surewrite/native';
import type { Inode } from './inode.js';

export type NoticeKind = (typeof CHANGE_KINDS)[number];

export interface Notice {
  kind: NoticeKind;
  name: string;
  isFolder: boolean;
  cookie: number;
}

/** What became of a notice. */
export type Fate = 'heard' | 'merged' | 'unheard';

/** One inotify instance, as the addon presents it. */
export class Inotify {
  readonly #watches = new Map<Inode, number>();
  readonly #onWaiting: () => void;
  #queue: (Notice & { watch: number })[] = [];
  #lastWatch = 0;
  #isFull = false;

  constructor(
    readonly pid: number,
    onWaiting: () => void,
  ) {
    this.#onWaiting = onWaiting;
  }

  add(folder: Inode): number {
    if (!this.#watches.has(folder)) this.#watches.set(folder, ++this.#lastWatch);
    return this.#watches.get(folder)!;
  }

  remove(watch: number): void {
    for (const [folder, it] of this.#watches) if (it === watch) this.end(folder);
  }

  end(folder: Inode): void {
    this.tell(folder, { kind: 'ended', name: '', isFolder: false, cookie: 0 });
    this.#watches.delete(folder);
  }

  /** Equal neighbours merge if the addon's thread is behind. Writes always do, in the addon. */
  tell(folder: Inode, notice: Notice, isBehind = false): Fate {
    const watch = this.#watches.get(folder);
    if (watch === undefined || this.#isFull) return 'unheard';
    const last = this.#queue.at(-1);
    // The kernel does not compare the cookies.
    const isNeighbour =
      last?.watch === watch && last.name === notice.name && last.isFolder === notice.isFolder;
    if (isNeighbour && last.kind === notice.kind && (isBehind || last.kind === 'written'))
      return 'merged';
    // The addon drops a reader that came and went, if it reads both notices in time.
    if (isBehind && isNeighbour && last.kind === 'opened' && notice.kind === 'reader-closed') {
      this.#queue.pop();
      return 'heard';
    }
    this.#push({ ...notice, watch });
    return 'heard';
  }

  /** As if a burst had filled the queue: all is lost until the next read. */
  overflow(): void {
    if (!this.#isFull)
      this.#push({ kind: 'overflow', name: '', isFolder: false, cookie: 0, watch: -1 });
    this.#isFull = true;
  }

  take(): ChangeBatch | undefined {
    const notices = this.#queue;
    [this.#queue, this.#isFull] = [[], false];
    if (notices.length === 0) return undefined;
    const fields = notices.flatMap(({ watch, kind, isFolder, cookie }) => [
      watch,
      CHANGE_KINDS.indexOf(kind),
      Number(isFolder),
      cookie,
    ]);
    const names = Buffer.from(notices.map(({ name }) => `${name}\0`).join(''));
    return { names, fields: Int32Array.from(fields), isFull: false };
  }

  #push(notice: Notice & { watch: number }): void {
    if (this.#queue.push(notice) === 1) this.#onWaiting();
  }
}
