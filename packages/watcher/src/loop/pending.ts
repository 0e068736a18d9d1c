import { Examiner } from '@surewrite/ready-check/internal';
import type { Folder, Place } from '../index/folder.js';
import type { NameState } from '../tracking/state.js';

/** A name that may no longer match the index. It lives until the index is right again. */
export interface PendingName extends Place {
  readonly state: NameState;
  /** Goes up with each change and at its end, so that a check can tell that it is out of date. */
  readonly revision: number;
}

interface Entry extends Place {
  state: NameState;
  revision: number;
  examiner: Examiner | undefined;
}

type ExamineOptions = ConstructorParameters<typeof Examiner>[1];

/** The one owner of the pending names' states. A name is here at most once. */
export class PendingNames {
  readonly #byFolder = new Map<Folder, Map<string, Entry>>();
  readonly #byCompanion = new Map<string, Set<PendingName>>();
  readonly #examineOptions: ExamineOptions;
  #size = 0;

  constructor(examineOptions: ExamineOptions) {
    this.#examineOptions = examineOptions;
  }

  get size(): number {
    return this.#size;
  }

  get(folder: Folder, name: string): PendingName | undefined {
    return this.#byFolder.get(folder)?.get(name);
  }

  in(folder: Folder): Iterable<PendingName> {
    return this.#byFolder.get(folder)?.values() ?? [];
  }

  *[Symbol.iterator](): Generator<PendingName> {
    for (const names of this.#byFolder.values()) yield* names.values();
  }

  set({ folder, name }: Place, state: NameState, isChange: boolean): PendingName {
    let names = this.#byFolder.get(folder);
    if (!names) this.#byFolder.set(folder, (names = new Map<string, Entry>()));
    let entry = names.get(name);
    if (!entry) {
      names.set(name, (entry = { folder, name, state, revision: 0, examiner: undefined }));
      this.#size++;
    }
    entry.state = state;
    if (isChange) entry.revision++;
    return entry;
  }

  delete(pending: PendingName): void {
    const entry = pending as Entry;
    const names = this.#byFolder.get(entry.folder)!;
    this.#dropExaminer(entry);
    entry.revision++;
    names.delete(entry.name);
    if (names.size === 0) this.#byFolder.delete(entry.folder);
    this.#size--;
  }

  /** Ready-check's memory of the file, which lasts while its path stays the same. */
  examinerOf(pending: PendingName): Examiner {
    const entry = pending as Entry;
    const path = entry.folder.pathOf(entry.name);
    if (entry.examiner?.path === path) return entry.examiner;
    this.#dropExaminer(entry);
    entry.examiner = new Examiner(path, this.#examineOptions);
    for (const companion of entry.examiner.companions) {
      this.#byCompanion.set(companion, (this.#byCompanion.get(companion) ?? new Set()).add(entry));
    }
    return entry.examiner;
  }

  get hasCompanions(): boolean {
    return this.#byCompanion.size > 0;
  }

  /** The names whose marker or sidecar is at `path`. */
  withCompanion(path: string): Iterable<PendingName> {
    return this.#byCompanion.get(path) ?? [];
  }

  #dropExaminer(entry: Entry): void {
    for (const path of entry.examiner?.companions ?? []) {
      const names = this.#byCompanion.get(path);
      if (names?.delete(entry) && names.size === 0) this.#byCompanion.delete(path);
    }
    entry.examiner = undefined;
  }
}
