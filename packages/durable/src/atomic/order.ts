import { FileError } from '@surewrite/core';
import { call, foldAliases, isSameInode, statusAt, unless, type Steps } from '@surewrite/fs';
import { Lines } from '../lines.js';

const lines = new Lines<Turn>();

/** One call's place among the calls for its path. */
export class Turn {
  /** A later, blocking call has landed, so this one counts as written and then replaced. */
  isOvertaken = false;
  /** Nothing can overtake that. */
  isWritingInPlace = false;
  readonly #path: string;
  readonly #line: string;
  #renaming: { temporary: string; target: string; isDone: boolean } | undefined;

  constructor(path: string) {
    this.#path = path;
    this.#line = foldAliases(path);
  }

  /** For a blocking call: the calls that are under way. */
  get earlier(): Turn[] {
    return lines.membersFor(this.#line);
  }

  /** Returns the wait for the earlier calls, if there are any. Always `end` it afterwards. */
  begin(signal: AbortSignal | undefined): Promise<void> | undefined {
    return lines.join(this.#line, this, { signal });
  }

  end(): void {
    lines.leave(this.#line, this);
  }

  /** For a call in the background. */
  *commit(temporary: string, target: string, rename: Steps): Steps {
    if (this.isOvertaken) return yield* call('unlink', temporary);
    const renaming = (this.#renaming = { temporary, target, isDone: false as boolean });
    try {
      yield* rename;
    } catch (error) {
      if (!renaming.isDone) throw error;
    } finally {
      this.#renaming = undefined;
    }
  }

  /** For a blocking call, which cannot wait for the earlier ones and must not be undone by them. */
  *overtake(landing: Steps): Steps {
    const { earlier } = this;
    if (earlier.some((turn) => turn.isWritingInPlace)) {
      const message = `An earlier call is still writing ${this.#path} in place; await it first`;
      throw new FileError(message, { code: 'EBUSY', path: this.#path });
    }
    for (const turn of earlier) {
      const renaming = turn.#renaming;
      if (!renaming) continue;
      // It is in the thread pool's hands. Whoever comes second finds the name gone.
      yield* unless(['ENOENT'], call('rename', renaming.temporary, renaming.target));
      renaming.isDone = true;
    }
    yield* landing;
    for (const turn of earlier) turn.isOvertaken ||= yield* this.#sharesFileWith(turn);
  }

  /** A volume that minds case has two files for the spellings that share a line. */
  *#sharesFileWith(other: Turn): Steps<boolean> {
    if (other.#path === this.#path) return true;
    const ours = yield* statusAt(this.#path, true);
    return !!ours?.inode && isSameInode(yield* statusAt(other.#path, true), ours);
  }
}
