import { statusAt, type Steps } from '@surewrite/fs';
import type { Companion, ReadyOptions } from '@surewrite/ready-check';
import { companionPath, sidecarsOf } from '@surewrite/ready-check/internal';

function* hasOther(users: Iterable<string>, path: string): Steps<boolean> {
  for (const user of users) if (user !== path && (yield* statusAt(user, false))) return true;
  return false;
}

/** Decides which markers and sidecars travel with a file. One that others need stays behind. */
export class Companions {
  readonly #templates: Companion[];
  /** The waiting files, by companion. */
  readonly #users = new Map<string, Set<string>>();
  readonly #unfinishedUsers: (companion: string) => string[];

  constructor(options: ReadyOptions, unfinishedUsers: (companion: string) => string[]) {
    // One with a fixed name, such as SHA256SUMS, may speak of files that are yet to come.
    this.#templates = [options.marker ?? [], sidecarsOf(options)]
      .flat()
      .filter((template) => typeof template === 'function' || template.includes('{'));
    this.#unfinishedUsers = unfinishedUsers;
  }

  noteWaiting(path: string): void {
    for (const companion of this.#of(path)) {
      this.#users.set(companion, (this.#users.get(companion) ?? new Set()).add(path));
    }
  }

  noteLeaving(path: string): void {
    for (const companion of this.#of(path)) {
      const users = this.#users.get(companion);
      if (users?.delete(path) && users.size === 0) this.#users.delete(companion);
    }
  }

  *travellingWith(path: string): Steps<string[]> {
    const travelling = [];
    for (const companion of this.#of(path)) {
      const isShared =
        (yield* hasOther(this.#users.get(companion) ?? [], path)) ||
        (yield* hasOther(this.#unfinishedUsers(companion), path));
      if (!isShared && (yield* statusAt(companion, false))) travelling.push(companion);
    }
    return travelling;
  }

  #of(path: string): string[] {
    return this.#templates.map((template) => companionPath('marker', template, path));
  }
}
