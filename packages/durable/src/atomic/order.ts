import { FileError } from '@surewrite/core';
import { withinLimits } from '@surewrite/core/internal';
import { call, unless, type Steps } from '../system/steps.js';

const lines = new Map<string, Set<Turn>>();
const lastEnds = new Map<string, Promise<unknown>>();

/** One call's place among the calls for its path. */
export class Turn {
  /** A later, blocking call has landed, so this one counts as written and then replaced. */
  isOvertaken = false;
  /** Nothing can overtake that. */
  isWritingInPlace = false;
  readonly #path: string;
  #renaming: { temporary: string; target: string; isDone: boolean } | undefined;

  constructor(path: string) {
    this.#path = path;
  }

  /** For a blocking call: the calls that are under way. */
  get earlier(): Turn[] {
    return [...(lines.get(this.#path) ?? [])];
  }

  /** Runs `work` when all earlier calls for the path have ended. */
  async take(work: () => Promise<void>, signal: AbortSignal | undefined): Promise<void> {
    const path = this.#path;
    const line = lines.get(path) ?? new Set();
    const earlier = lastEnds.get(path);
    lines.set(path, line.add(this));
    const done = (async () => {
      if (earlier) await withinLimits(earlier, { signal });
      await work();
    })();
    const ended = Promise.allSettled([earlier, done]).then(() => {
      line.delete(this);
      if (lastEnds.get(path) !== ended) return;
      lastEnds.delete(path);
      lines.delete(path);
    });
    lastEnds.set(path, ended);
    return done;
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
    for (const turn of earlier) turn.isOvertaken = true;
  }
}
