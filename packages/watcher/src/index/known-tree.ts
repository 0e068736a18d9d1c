import { basename, dirname, sep } from 'node:path';
import { FileError, type SurewriteError } from '@surewrite/core';
import { identityOf, isWithin, spellingError, type Stamp } from '@surewrite/fs';
import type { RemovedEvent, RenamedEvent } from '../events.js';
import type { Filter } from '../filter/filter.js';
import type { Known } from './file-index.js';
import { Folder, type Place } from './folder.js';
import { MOST_VACATED, VacatedNames } from './vacated-names.js';
import { Volumes } from './volumes.js';

/** A folder's size and mtime follow its entries. */
export const folderIdentityOf = (stamp: Stamp) => `${stamp.inode}:${stamp.born}/`;

export interface KnownTreeOptions {
  filter: Filter;
  depth: number;
  /** The index has changed; with the event, if that is news of its own. */
  onChange: (event?: RemovedEvent | RenamedEvent) => void;
  report: (error: SurewriteError) => void;
}

/** What has been announced under one watched path, and which names there count. */
export class KnownTree {
  readonly name: string;
  readonly anchor: Folder;
  readonly volumes: Volumes;
  readonly #options: KnownTreeOptions;
  readonly #vacated = new VacatedNames();
  #hasToldOfSpelling = false;

  constructor(
    readonly path: string,
    options: KnownTreeOptions,
  ) {
    // A share's root, unlike a drive's, has a base name.
    this.name = dirname(path) === path ? '' : basename(path);
    this.anchor = new Folder(undefined, dirname(path));
    this.#options = options;
    this.volumes = new Volumes(({ mountPoint }) => {
      const message = `${mountPoint} is no longer mounted. Its files are kept as known until it is back`;
      options.report(new FileError(message, { code: 'ERR_VOLUME_AWAY', path: mountPoint }));
    });
  }

  accepts(folder: Folder, name: string, isFolder: boolean): boolean {
    if (!folder.parent) return name === this.name;
    if (isFolder && folder.depth >= this.#options.depth) return false;
    const location = { name, relative: folder.relativeOf(name), path: folder.pathOf(name) };
    const isAccepted = this.#options.filter.accepts(location, isFolder);
    if (isAccepted) this.#tellOfSpelling(location.path);
    return isAccepted;
  }

  /** Undefined if the path's folder is not in the tree. */
  find(path: string): Place | undefined {
    if (!isWithin(this.path, path)) return undefined;
    const names = [this.name, ...path.slice(this.path.length).split(sep).filter(Boolean)];
    const name = names.pop()!;
    const folder = names.reduce<Folder | undefined>((at, it) => at?.children.get(it), this.anchor);
    return folder && { folder, name };
  }

  /** The file that the consumer knows under this name, or would if it had asked. */
  fileAt({ folder, name }: Place): Known | undefined {
    const known = folder.files.get(name);
    return known && this.accepts(folder, name, false) ? known : undefined;
  }

  *filesIn(top: Folder): Generator<[Place, Known]> {
    for (const folder of top.walk()) {
      for (const [name, known] of folder.files) {
        if (this.accepts(folder, name, false)) yield [{ folder, name }, known];
      }
    }
  }

  identityAt(place: Place): string | undefined {
    const child = place.folder.children.get(place.name);
    if (child) return child.stamp && folderIdentityOf(child.stamp);
    const known = this.fileAt(place);
    return known && identityOf(known);
  }

  record({ folder, name }: Place, known: Known | undefined): void {
    folder.files.set(name, known);
    this.#options.onChange();
  }

  /** `isTold` is for a file that the consumer has heard of, though it was never finished. */
  removeFile(place: Place, isTold = false): void {
    const known = this.fileAt(place);
    const path = place.folder.pathOf(place.name);
    place.folder.files.delete(place.name);
    if (known) this.#vacated.add(path, identityOf(known));
    if (known ?? isTold) this.#options.onChange({ type: 'removed', path, isFolder: false });
  }

  /** Its subfolders must have been removed. */
  removeFolder(folder: Folder): void {
    for (const [name] of folder.files) this.removeFile({ folder, name });
    folder.leaveParent();
    this.#vacated.add(folder.path, folder.stamp && folderIdentityOf(folder.stamp));
    this.#options.onChange({ type: 'removed', path: folder.path, isFolder: true });
  }

  moveFile(from: Place, to: Place, isTold: boolean): void {
    const [oldPath, path] = [from.folder.pathOf(from.name), to.folder.pathOf(to.name)];
    const known = from.folder.files.get(from.name);
    if (known) {
      const identity = identityOf(known);
      to.folder.files.set(to.name, { ...known, isDueAs: this.#dueAs(to, identity) });
      from.folder.files.delete(from.name);
      this.#vacated.add(oldPath, identity);
    }
    if (known ?? isTold)
      this.#options.onChange({ type: 'renamed', path, oldPath, isFolder: false });
  }

  /** `to` must be free. Returns the files that are now due to be announced. */
  moveFolder(moved: Folder, to: Place): Place[] {
    const [oldPath, identity] = [moved.path, moved.stamp && folderIdentityOf(moved.stamp)];
    const takesOver = this.#vacated.hadAnother(to.folder.pathOf(to.name), identity);
    // Under the new path the filter may judge otherwise, so only what counted before stays known.
    const files = takesOver || this.#options.filter.goesByPath ? this.#keepAccepted(moved) : [];
    this.#vacateFilesIn(moved);
    moved.moveTo(to);
    this.#vacated.add(oldPath, identity);
    this.#options.onChange({ type: 'renamed', path: moved.path, oldPath, isFolder: true });

    const due = [];
    for (const place of files) {
      const known = this.fileAt(place);
      if (!known) this.removeFile(place, true);
      else if (takesOver) {
        this.record(place, { ...known, isDueAs: 'new' });
        due.push(place);
      }
    }
    return due;
  }

  /** Such a file would otherwise look as if it had just been deleted. */
  #tellOfSpelling(path: string): void {
    const error = !this.#hasToldOfSpelling && spellingError(path);
    if (!error) return;
    this.#hasToldOfSpelling = true;
    this.#options.report(error);
  }

  /** A rename alone is no new version, but other content under a name that has had some is. */
  #dueAs(to: Place, identity: string): Known['isDueAs'] {
    const old = this.fileAt(to);
    if (!old)
      return this.#vacated.hadAnother(to.folder.pathOf(to.name), identity) ? 'new' : undefined;
    if (identityOf(old) === identity) return old.isDueAs;
    return old.isDueAs ?? 'replacement';
  }

  #vacateFilesIn(top: Folder): void {
    let count = 0;
    for (const [{ folder, name }, known] of this.filesIn(top)) {
      this.#vacated.add(folder.pathOf(name), identityOf(known));
      if (++count === MOST_VACATED) return;
    }
  }

  #keepAccepted(top: Folder): Place[] {
    const kept = [];
    for (const folder of top.walk()) {
      for (const [name] of folder.files) {
        if (this.accepts(folder, name, false)) kept.push({ folder, name });
        else folder.files.delete(name);
      }
    }
    return kept;
  }
}
