import type { ReadyEvent } from '@surewrite/watcher';
import type { Happening, Inode } from '../model/inode.js';
import type { World } from '../run/world.js';
import { isMarker } from '../story/layout.js';
import { leastStillMs, mayMissWriter, mayRepeat, unseenForMs } from './exemptions.js';
import type { Finding } from './finding.js';
import { filesInInbox } from './uploads.js';

export interface Version {
  size: number;
  mtimeMs: number;
}

const isVersion = ({ size, modified }: Pick<Happening, 'size' | 'modified'>, version: Version) =>
  size === version.size && modified === version.mtimeMs;

export const hasVersion = ({ attributes }: Inode, version: Version | undefined) =>
  !!version && isVersion(attributes, version);

/** Checks each `ready` against what really happened to the file. */
export class Announcements {
  readonly #world: World;
  readonly #all: { inode: Inode; version: Version; at: number }[] = [];
  /** For each file, the earliest that the look behind its last `ready` can have been. */
  readonly #lookedAt = new Map<Inode, number>();

  constructor(world: World) {
    this.#world = world;
  }

  /** Whether the file has ever been announced as it is now, under whatever name. */
  has(inode: Inode): boolean {
    // A power cut can bring back a version that was announced before the last write.
    const writtenAt = inode.lastAt('written');
    const since = inode.lastAt('reverted') > writtenAt ? -Infinity : writtenAt;
    return this.#all.some(
      (it) => it.inode === inode && it.at >= since && hasVersion(inode, it.version),
    );
  }

  /** After a crash, or a start without a state. */
  allowRepeats(): void {
    this.#lookedAt.clear();
  }

  /** Returns the file that it is about, if only one can be meant. */
  check(event: ReadyEvent, hasFreshName = false): Inode | undefined {
    const candidates = this.#candidatesFor(event);
    const report = (promise: Finding['promise'], what: string) =>
      this.#world.report({ promise, message: `${event.path} ${what}` });
    const wasKnown = this.#all.some(({ inode }) => candidates.includes(inode));
    for (const inode of candidates) this.#all.push({ inode, version: event, at: this.#world.now });
    if (candidates.length === 0) report('not before it is finished', 'never was as announced');
    if (candidates.length !== 1) return undefined;

    const [world, inode] = [this.#world, candidates[0]!];
    const { lookedAt } = world;
    const missed = inode.writers.filter(({ openedAt }) => openedAt < lookedAt);
    if (missed.some((writer) => !mayMissWriter(world, writer, event.evidence, wasKnown))) {
      report('not while open', `is open for writing, and the evidence is ${event.evidence}`);
    }
    const flaw = this.#whyUnfinished(inode, event);
    if (flaw) report('not before it is finished', flaw);
    const earlierAt = this.#lookedAt.get(inode) ?? -Infinity;
    if (
      inode.lastAt('written', 'dated') < earlierAt &&
      !mayRepeat(world, inode, earlierAt, hasFreshName)
    ) {
      report('each version once', 'is announced again');
    }
    this.#lookedAt.set(inode, lookedAt - unseenForMs(world.setup));
    return inode;
  }

  /** The name may have gone to another file since the look. */
  #candidatesFor(event: ReadyEvent): Inode[] {
    const world = this.#world;
    const all = world.volume.inodes.filter(
      ({ kind, history }) => kind === 'file' && history.some((it) => isVersion(it, event)),
    );
    const named = filesInInbox(world).get(event.path);
    return named && all.includes(named) && named.lastAt('moved') < world.lookedAt ? [named] : all;
  }

  #whyUnfinished({ history }: Inode, event: ReadyEvent): string | undefined {
    const { setup, volume, now, lookedAt } = this.#world;
    const since = history.find((it) => isVersion(it, event))!.at;
    const until = history[history.findLastIndex((it) => isVersion(it, event)) + 1]?.at ?? now;
    if (until < lookedAt - unseenForMs(setup)) return 'has changed since';
    if (until - since < leastStillMs(setup, event.evidence))
      return 'has not been still for long enough';
    const isItsMarker = ({ entry, changed }: Inode) =>
      isMarker(entry!.name) && changed >= event.mtimeMs;
    if (event.evidence === 'marker' && !volume.inodes.some(isItsMarker))
      return 'is newer than any marker';
    return undefined;
  }
}
