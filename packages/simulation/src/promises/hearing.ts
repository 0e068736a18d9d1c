import type { Inode, OpenFile } from '../model/inode.js';
import type { Fate, NoticeKind } from '../model/inotify.js';
import type { Observer, Volume } from '../model/volume.js';

/** Since when the file has been open without a break, by this opener and those before it. */
function openSince({ entry, openedAt }: OpenFile): number {
  const earlier = entry.inode.opens.find((it) => it.openedAt < openedAt && it.closedAt > openedAt);
  return earlier ? openSince(earlier) : openedAt;
}

/** Keeps track of what notices could not tell us about opens and closes. */
export class Hearing implements Observer {
  /** When notices were last lost wholesale: to an overflow, or before a start. */
  gapAt = -Infinity;
  /** The opens that were live when the kernel made one notice of two. */
  readonly merged = new Set<OpenFile>();
  /** Those whose file was renamed in from where we have no watch. */
  readonly movedIn = new Set<OpenFile>();
  /** Those that were made, or taken along by a rename, where or when we had no watch. */
  readonly unheard = new Set<OpenFile>();
  readonly #volume: Volume;
  readonly #processes: number;
  #leftUnheard = false;

  constructor(volume: Volume, processes: number) {
    this.#processes = processes;
    this.#volume = volume;
    volume.observers.add(this);
  }

  onNotice(inode: Inode, kind: NoticeKind, fates: Fate[]): void {
    const isUnheard = fates.length < this.#processes || fates.includes('unheard');
    const addLive = (set: Set<OpenFile>) => inode.liveOpens.forEach((open) => set.add(open));
    if (kind === 'opened' && isUnheard) this.unheard.add(inode.opens.at(-1)!);
    if (kind === 'opened' && fates.includes('merged')) addLive(this.merged);
    if (kind === 'moved-from') this.#leftUnheard = isUnheard;
    if (kind === 'moved-to' && isUnheard) addLive(this.unheard);
    if (kind === 'moved-to' && this.#leftUnheard) addLive(this.movedIn);
  }

  noteGap(): void {
    this.gapAt = this.#volume.clock.now;
    for (const { liveOpens } of this.#volume.inodes)
      for (const open of liveOpens) this.unheard.add(open);
  }

  /** Whether the close of an open that was not heard has put the count out, for as long as this one lasts. */
  isMasked(open: OpenFile): boolean {
    const masks = (other: OpenFile) =>
      other !== open &&
      other.closedAt > openSince(open) &&
      other.closedAt < Infinity &&
      [this.unheard, this.merged, this.movedIn].some((set) => set.has(other));
    return open.entry.inode.opens.some(masks);
  }
}
