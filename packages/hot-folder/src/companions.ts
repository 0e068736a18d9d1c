import { existsSync } from 'node:fs';
import { systemPath } from '@surewrite/fs';
import type { Companion, ReadyOptions } from '@surewrite/ready-check';
import { companionPath, sidecarsOf } from '@surewrite/ready-check/internal';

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

  travellingWith(path: string): string[] {
    const isOtherUser = (user: string) => user !== path && existsSync(systemPath(user));
    return this.#of(path).filter((companion) => {
      for (const user of this.#users.get(companion) ?? []) if (isOtherUser(user)) return false;
      return !this.#unfinishedUsers(companion).some(isOtherUser);
    });
  }

  #of(path: string): string[] {
    return this.#templates.map((template) => companionPath('marker', template, path));
  }
}
