import type { Notice } from '@surewrite/fs';
import { OpenCount } from './open-count.js';

/** The halves of a move come close together, unless it leaves the watched folders. */
const MOST_OPEN_MOVES = 16;

/** What notifications have told of the files in one folder. */
export interface Heard {
  opensOf(name: string): OpenCount | undefined;
  /** Takes in the notices that the system has queued. */
  flush(): void;
}

/** The opens of a file that the caller is moving out of the watched folders. */
export interface FollowedOpens extends Disposable {
  /** Takes in the notices that the system has queued. No close is heard once the file has left. */
  count(): Pick<OpenCount, 'opens' | 'openSince'>;
}

/**
 * Keeps an {@link OpenCount} for each busy file in some watched folders. It follows every name,
 * since a `.part` file may be renamed while it is open.
 */
export class OpenCounts<Folder> {
  readonly #folders = new Map<Folder, Map<string, OpenCount>>();
  /** By the cookie of a move whose second half is yet to come. */
  readonly #moving = new Map<number | undefined, OpenCount | undefined>();
  /** These are kept even while they are idle. */
  readonly #followed = new Set<OpenCount>();
  readonly #doubtsOldFiles: boolean;

  /** `doubtsOldFiles` trusts only those that were made under the watch. Otherwise the caller says which to doubt. */
  constructor({ doubtsOldFiles }: { doubtsOldFiles: boolean }) {
    this.#doubtsOldFiles = doubtsOldFiles;
  }

  get(folder: Folder, name: string): OpenCount | undefined {
    return this.#folders.get(folder)?.get(name);
  }

  hear(folder: Folder, { kind, name, cookie, isFolder, heardAt }: Notice): void {
    if (isFolder) return;
    const counts = this.#countsIn(folder);
    if (kind === 'moved-from') this.#beginMove(cookie, counts.get(name));
    if (kind === 'moved-from' || kind === 'deleted') return void counts.delete(name);

    const before = counts.get(name);
    let count;
    if (kind === 'moved-to') count = this.#endMove(cookie);
    else if (kind === 'created') count = new OpenCount();
    else count = before ?? new OpenCount(this.#doubtsOldFiles);
    count.hear(kind, heardAt);
    if (count.isIdle && !this.#followed.has(count)) counts.delete(name);
    else if (count !== before) counts.set(name, count);
  }

  follow(folder: Folder, name: string, flush: () => void): FollowedOpens {
    const counts = this.#countsIn(folder);
    const count = counts.get(name) ?? new OpenCount(this.#doubtsOldFiles);
    counts.set(name, count);
    this.#followed.add(count);
    return {
      count: () => (flush(), count),
      [Symbol.dispose]: () => {
        this.#followed.delete(count);
        if (count.isIdle && counts.get(name) === count) counts.delete(name);
      },
    };
  }

  doubt(folder: Folder, name: string): void {
    const count = this.get(folder, name) ?? new OpenCount();
    count.doubt();
    this.#countsIn(folder).set(name, count);
  }

  startOver(folder: Folder, name: string): void {
    const count = this.get(folder, name);
    count?.startOver();
    if (count?.isIdle && !this.#followed.has(count)) this.#folders.get(folder)!.delete(name);
  }

  /** For a folder that is no longer watched, or whose notices were lost. */
  forget(folder: Folder): void {
    this.#folders.delete(folder);
  }

  #countsIn(folder: Folder): Map<string, OpenCount> {
    let counts = this.#folders.get(folder);
    if (!counts) this.#folders.set(folder, (counts = new Map<string, OpenCount>()));
    return counts;
  }

  #beginMove(cookie: number | undefined, count: OpenCount | undefined): void {
    this.#moving.set(cookie, count);
    if (this.#moving.size > MOST_OPEN_MOVES) this.#moving.delete(this.#moving.keys().next().value);
  }

  #endMove(cookie: number | undefined): OpenCount {
    const count = this.#moving.get(cookie) ?? new OpenCount(this.#doubtsOldFiles);
    const wasHereBefore = this.#moving.delete(cookie);
    // It was here before the watch, and so may a writer have been.
    if (wasHereBefore && !count.sawArrival) count.doubt();
    return count;
  }
}
