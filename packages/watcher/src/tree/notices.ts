import { sep } from 'node:path';
import type { Notice } from '../backends/backend.js';
import type { Candidate } from './candidate.js';
import type { Folder } from './folder.js';
import type { Tree } from './tree.js';
import type { Witness } from './witness.js';

/** The halves of a move come close together, unless it leaves the tree. */
const MOST_OPEN_MOVES = 16;

/** A file that is being written cannot be ready before the quiet time, so its look can wait. */
const WRITE_PATIENCE_MS = 100;

interface OpenMove {
  cookie: number | undefined;
  folder: Folder;
  name: string;
  witness: Witness | undefined;
}

/** Turns a back end's notices into hints, and into the events that need no look. */
export class Notices {
  readonly #tree: Tree;
  readonly #openMoves: OpenMove[] = [];

  constructor(tree: Tree) {
    this.#tree = tree;
  }

  hear(watched: Folder, notice: Notice): void {
    const tree = this.#tree;
    if (notice.kind === 'overflow') return tree.recoverFromOverflow();
    if (notice.kind === 'ended') {
      tree.coverage.keepTrying(watched);
      return tree.scanner.explore(watched);
    }
    let [folder, name] = [watched, notice.name];
    while (tree.backend!.isRecursive && name.includes(sep)) {
      const first = name.slice(0, name.indexOf(sep));
      const child = folder.children.get(first);
      if (!child) return void (tree.accepts(folder, first, true) && tree.hint(folder, first));
      [folder, name] = [child, name.slice(first.length + 1)];
    }
    this.#hearOfName(folder, name, notice);
    folder.dismissIdleWitness(name);
  }

  #hearOfName(folder: Folder, name: string, { kind, isFolder = false, cookie }: Notice): void {
    const tree = this.#tree;
    if (kind === 'moved-from') {
      this.#openMoves.push({ cookie, folder, name, witness: folder.witnesses.get(name) });
      if (this.#openMoves.length > MOST_OPEN_MOVES) this.#openMoves.shift();
    }
    const move = kind === 'moved-to' ? this.#closeMove(cookie) : undefined;
    const sawOpen = folder.witnesses.get(name)?.sawOpen;
    if (!isFolder && tree.backend!.isExact) this.#tellWitness(folder, name, kind, move);
    if (kind === 'opened' || kind === 'reader-closed') return;

    tree.inspector.wakeThoseWaitingFor(folder, name);
    if (!this.#counts(folder, name, isFolder)) return;
    if (kind === 'read') return this.#reportRead(folder, name);
    if (move && this.#carryOut(move, folder, name, isFolder)) return;

    const isWrite =
      kind === 'written' || kind === 'writer-closed' || (kind === 'created' && !isFolder);
    const candidate = tree.hint(
      folder,
      name,
      this.#patienceWith(folder, name, isWrite || kind === 'touched'),
    );
    if (tree.backend!.isExact && tree.mayPassOnNotice()) this.#reportRaw(candidate, kind, isFolder);
    if (kind === 'moved-from') {
      candidate.hasMovedAway = true;
      tree.names.noteDeparture(candidate);
    }
    if (kind === 'attributes') candidate.heardAttributes = true;
    if (kind === 'writer-closed') candidate.hadWriter = true;
    if (kind === 'written' || kind === 'writer-closed') candidate.wasOpenAtStart ||= !sawOpen;
    if (kind === 'written' || kind === 'created' || kind === 'moved-to')
      candidate.wasWritten = true;
    // At once, so that behind a slow consumer only the names that exist take memory.
    if ((kind === 'deleted' || kind === 'moved-from') && !tree.names.isTold(folder, name)) {
      tree.forget(candidate);
    }
    // A folder made anew can have the inode, and even the birth time, of the one before it.
    if (kind === 'named') folder.children.get(name)?.unwatch();
  }

  #patienceWith(folder: Folder, name: string, isWrite: boolean): number {
    const { backend, settings } = this.#tree;
    // Where a notice does not say what it is about, the first look must.
    if (!isWrite || (!backend!.isExact && !folder.candidates.get(name)?.seen)) return 0;
    const usualMs = settings.marker || settings.checksum ? 0 : WRITE_PATIENCE_MS;
    return Math.min(settings.quietMs ?? usualMs, WRITE_PATIENCE_MS);
  }

  #counts(folder: Folder, name: string, isFolder: boolean): boolean {
    const tree = this.#tree;
    if (folder.candidates.has(name) || tree.accepts(folder, name, isFolder)) return true;
    return !tree.backend!.isExact && tree.accepts(folder, name, true);
  }

  #closeMove(cookie: number | undefined): OpenMove | undefined {
    const index = this.#openMoves.findIndex((move) => move.cookie === cookie);
    return index < 0 ? undefined : this.#openMoves.splice(index, 1)[0];
  }

  /** Also for names that do not count: a `.part` file may be renamed while it is open. */
  #tellWitness(
    folder: Folder,
    name: string,
    kind: Notice['kind'],
    move: OpenMove | undefined,
  ): void {
    const hasLeft = kind === 'deleted' || kind === 'moved-from';
    if (hasLeft || kind === 'created' || kind === 'moved-to') folder.witnesses.delete(name);
    if (move?.witness) folder.witnesses.set(name, move.witness);
    // It was here before the watch, and so may a writer have been.
    else if (move) folder.witnessOf(name).doubt();
    if (!hasLeft) folder.witnessOf(name).hear(kind, performance.now());
  }

  /** Behind a slow consumer this waits, and the look that comes later recognises the file. */
  #carryOut(source: OpenMove, folder: Folder, name: string, isFolder: boolean): boolean {
    const tree = this.#tree;
    if (!tree.mayPassOnNotice() || source.folder.isDetached) return false;
    const movesFolder = source.folder.children.has(source.name);
    if (isFolder && !movesFolder) return false;
    if (!tree.accepts(source.folder, source.name, movesFolder)) return false;
    if (!tree.accepts(folder, name, movesFolder)) return false;
    return tree.names.move(source.folder, source.name, folder, name);
  }

  #reportRead(folder: Folder, name: string): void {
    const isOurOwn = folder.candidates.get(name)?.phase === 'looking';
    if (!isOurOwn && this.#tree.mayPassOnNotice())
      this.#tree.emitRaw('accessed', folder.pathOf(name), false);
  }

  /** From the notice, because a look would miss a file that lives for a moment. */
  #reportRaw(candidate: Candidate, kind: Notice['kind'], isFolder: boolean): void {
    const tree = this.#tree;
    const { folder, name } = candidate;
    if (tree.settings.events.size === 0) return;
    // Whatever it was, a link or a FIFO too, it was there.
    if ((kind === 'deleted' || kind === 'moved-from') && !isFolder) candidate.isIntroduced = true;
    const hasEnded = kind === 'deleted' || (kind === 'created' && candidate.hasMovedAway);
    if (hasEnded && tree.reportsEveryName) tree.names.remove(folder, name);

    if (kind === 'written' || kind === 'attributes') {
      candidate.changeIsReported = true;
      tree.emitRaw(kind === 'written' ? 'changed' : kind, candidate.path, isFolder);
    } else if (kind === 'created' && isFolder) {
      if (!folder.children.has(name)) tree.scanner.explore(tree.names.enter(folder, name));
    } else if ((kind === 'created' || kind === 'moved-to') && !isFolder) {
      const isKnown = candidate.isIntroduced || folder.files.get(name) !== undefined;
      candidate.isIntroduced = candidate.changeIsReported = true;
      tree.emitRaw(isKnown ? 'changed' : 'created', candidate.path, false);
    }
  }
}
