import { sep } from 'node:path';
import type { Notice, Notifier } from '@surewrite/fs';
import { OpenCounts, type Heard } from '@surewrite/ready-check/internal';
import type { Folder, Place } from '../index/folder.js';
import type { NoticeChange } from './change.js';

/** The halves of a move come close together, unless it leaves the tree. */
const MOST_OPEN_MOVES = 16;

/** Turns the notices of a tree's watches into changes, and counts its opens and closes. */
export class Notices {
  readonly opens = new OpenCounts<Folder>({ doubtsOldFiles: false });
  readonly #notifier: Notifier | undefined;
  readonly #openMoves: (Place & { cookie: number | undefined })[] = [];
  readonly #mergesWrites: boolean;
  /** Where a write has been held back for the next notice. Two folders may share a watch. */
  #heldIn: Folder | undefined;

  /** Raw events need each notice by itself. */
  constructor(notifier: Notifier | undefined, wantsRaw: boolean) {
    this.#mergesWrites = !wantsRaw && !!notifier?.isExact;
    this.#notifier = notifier;
  }

  heardIn(folder: Folder): Heard {
    return {
      opensOf: (name) => this.opens.get(folder, name),
      flush: () => this.#notifier!.flush(),
    };
  }

  /** For a notice about a name. Under a recursive watch that may be a path below `watched`. */
  toChange(watched: Folder, notice: Notice): NoticeChange | undefined {
    const { isRecursive, isExact } = this.#notifier!;
    const { isFolder = false, cookie, heardAt } = notice;
    let folder = watched;
    let { kind, name } = notice;
    for (let end; isRecursive && (end = name.indexOf(sep)) >= 0; name = name.slice(end + 1)) {
      const child = folder.children.get(name.slice(0, end));
      // The scan of that folder will find what this notice is about.
      if (!child)
        return this.toChange(folder, {
          kind: 'named',
          name: name.slice(0, end),
          isFolder: true,
          heardAt,
        });
      folder = child;
    }

    const isWriter = kind === 'written' || kind === 'writer-closed';
    const hadUnheardOpen = isWriter && !this.opens.get(folder, name)?.opens;
    if (isExact) this.opens.hear(folder, notice);
    // Writing a small file makes four notices in a row, and one change does for them all.
    const followsWrite = this.#heldIn === folder;
    if (followsWrite) this.#heldIn = undefined;
    const isWriting =
      kind === 'created' || kind === 'written' || (followsWrite && kind === 'opened');
    const mayHold = this.#mergesWrites && notice.hasSequel && !this.#heldIn;
    if (mayHold && isWriting && !isFolder && !hadUnheardOpen) return void (this.#heldIn = folder);
    if (kind === 'opened' || kind === 'reader-closed') {
      if (!followsWrite) return undefined;
      kind = 'written';
    }
    if (kind === 'moved-from') this.#beginMove({ folder, name, cookie });
    const from = kind === 'moved-to' ? this.#endMove(cookie) : undefined;
    return {
      type: 'notice',
      folder,
      name,
      kind,
      isFolder,
      heardAt,
      followsWrite,
      hadUnheardOpen,
      from,
    };
  }

  #beginMove(move: Place & { cookie: number | undefined }): void {
    if (this.#openMoves.push(move) > MOST_OPEN_MOVES) this.#openMoves.shift();
  }

  #endMove(cookie: number | undefined): Place | undefined {
    const index = this.#openMoves.findIndex((move) => move.cookie === cookie);
    return index < 0 ? undefined : this.#openMoves.splice(index, 1)[0];
  }
}
