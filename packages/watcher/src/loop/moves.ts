import { identityOf, type Stamp } from '@surewrite/fs';
import type { Folder, Place } from '../index/folder.js';
import { folderIdentityOf, type KnownTree } from '../index/known-tree.js';
import type { Input } from '../tracking/state.js';
import type { PendingName, PendingNames } from './pending.js';

export interface MovesOptions {
  tree: KnownTree;
  pending: Pick<PendingNames, 'get' | 'in'>;
  tellsEveryName: boolean;
  feed: (place: Place, input: Input) => unknown;
  onNewFolder: (folder: Folder) => void;
  onMovedFolder: (folder: Folder) => void;
  /** Before a folder leaves the index. */
  release: (folder: Folder) => void;
}

/** Carries out what concerns more than one name: renames, and folders that come and go. */
export class Moves {
  readonly #options: MovesOptions;
  /** What has lost its name, by identity, until it turns up or is reported as removed. */
  readonly #departures = new Map<string, PendingName>();
  readonly #identities = new Map<PendingName, string>();

  constructor(options: MovesOptions) {
    this.#options = options;
  }

  noteDeparture(pending: PendingName): void {
    this.forgetDeparture(pending);
    const identity = this.#options.tree.identityAt(pending);
    if (!identity) return;
    this.#departures.set(identity, pending);
    this.#identities.set(pending, identity);
  }

  forgetDeparture(pending: PendingName): void {
    const identity = this.#identities.get(pending);
    if (!identity) return;
    this.#identities.delete(pending);
    if (this.#departures.get(identity) === pending) this.#departures.delete(identity);
  }

  /** Moves the known file that `stamp` describes here, if it has left somewhere else. */
  recogniseFile(place: Place, stamp: Stamp): boolean {
    return this.#departures.size > 0 && this.#recognise(place, identityOf(stamp));
  }

  /** Adds a subfolder, which the caller must scan. */
  enter(place: Place, stamp?: Stamp): Folder {
    const { folder, name } = place;
    if (stamp && this.#departures.size > 0) this.#recognise(place, folderIdentityOf(stamp));
    let child = folder.children.get(name);
    if (!child) this.#options.onNewFolder((child = folder.addChild(name)));
    return child;
  }

  /** For the two halves of a move that notifications have paired. False if checks must find it. */
  follow(from: Place, to: Place, isFolder: boolean): boolean {
    const { tree } = this.#options;
    const movesFolder = from.folder.children.has(from.name);
    if (from.folder.isDetached || (isFolder && !movesFolder)) return false;
    const counts = ({ folder, name }: Place) => tree.accepts(folder, name, movesFolder);
    return counts(from) && counts(to) && this.#move(from, to);
  }

  /** `isTold` is for a file that the consumer has heard of, though it was never finished. */
  remove(place: Place, isTold = false): void {
    const child = place.folder.children.get(place.name);
    if (child) this.#removeFolder(child);
    this.#options.tree.removeFile(place, isTold);
  }

  #recognise(place: Place, identity: string): boolean {
    const source = this.#departures.get(identity);
    if (!source || (source.folder === place.folder && source.name === place.name)) return false;
    return this.#options.tree.identityAt(source) === identity && this.#move(source, place);
  }

  /** False if the index is too far behind the disk. */
  #move(from: Place, to: Place): boolean {
    const { pending, feed } = this.#options;
    const child = from.folder.children.get(from.name);
    if (to.folder.isWithin(child) || from.folder.isWithin(to.folder.children.get(to.name))) {
      return false;
    }
    if (child) this.#moveFolder(child, to);
    else this.#moveFile(from, to);
    feed(from, { type: 'moved-away' });
    const source = pending.get(from.folder, from.name);
    if (source) this.forgetDeparture(source);
    return true;
  }

  #moveFile(from: Place, to: Place): void {
    const { tree, pending, tellsEveryName, feed } = this.#options;
    const state = pending.get(from.folder, from.name)?.state;
    const known = tree.fileAt(from);
    const isTold = known !== undefined || (tellsEveryName && !!state?.isNameTold);
    tree.moveFile(from, to, isTold);
    feed(to, { type: 'moved-here', from: state, known, isTold });
  }

  #moveFolder(moved: Folder, to: Place): void {
    const { tree, pending, feed } = this.#options;
    if (pending.get(to.folder, to.name)) {
      feed(to, { type: 'gone' });
      feed(to, { type: 'recheck' });
    } else {
      this.remove(to);
    }
    for (const place of tree.moveFolder(moved, to)) feed(place, { type: 'recheck' });
    for (const folder of moved.walk()) {
      for (const name of pending.in(folder)) feed(name, { type: 'recheck' });
      for (const child of folder.children.values()) {
        if (!tree.accepts(folder, child.name, true)) this.#removeFolder(child);
      }
    }
    this.#options.onMovedFolder(moved);
  }

  #removeFolder(top: Folder): void {
    const { tree, pending, feed, release } = this.#options;
    // The deepest first, so that each file is reported before its folder.
    for (const folder of [...top.walk()].reverse()) {
      for (const name of pending.in(folder)) feed(name, { type: 'gone' });
      release(folder);
      tree.removeFolder(folder);
    }
  }
}
