/** At least this many are remembered, and at most twice as many. */
export const MOST_VACATED = 5000;

/** The paths that were last given up, each with the identity of what had it. */
export class VacatedNames {
  #recent = new Map<string, string | undefined>();
  #older = new Map<string, string | undefined>();

  add(path: string, identity: string | undefined): void {
    if (this.#recent.set(path, identity).size < MOST_VACATED) return;
    this.#older = this.#recent;
    this.#recent = new Map();
  }

  hadAnother(path: string, identity: string | undefined): boolean {
    const names = this.#recent.has(path) ? this.#recent : this.#older;
    return names.has(path) && names.get(path) !== identity;
  }
}
