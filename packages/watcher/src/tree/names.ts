import { identityOf, isSameFile, type Stamp } from '../known/stamp.js';
import type { Candidate } from './candidate.js';
import type { Folder } from './folder.js';
import type { Tree } from './tree.js';

/** A folder's size and mtime follow its entries. */
const folderIdentity = (stamp: Stamp) => `${stamp.inode}:${stamp.born}/`;

/** Carries out on the index, and reports, the coming, going and moving of names. */
export class Names {
  readonly #tree: Tree;
  /** What has lost its name, by identity, until it turns up or is reported as removed. */
  readonly #departures = new Map<string, Candidate>();

  constructor(tree: Tree) {
    this.#tree = tree;
  }

  noteDeparture(candidate: Candidate): void {
    this.forgetDeparture(candidate);
    candidate.departure = this.#identityAt(candidate);
    if (candidate.departure) this.#departures.set(candidate.departure, candidate);
  }

  forgetDeparture(candidate: Candidate): void {
    const { departure } = candidate;
    if (departure && this.#departures.get(departure) === candidate)
      this.#departures.delete(departure);
    candidate.departure = undefined;
  }

  /** Moves the known file that `stamp` describes here, if it has left somewhere else. */
  recogniseFile(folder: Folder, name: string, stamp: Stamp): boolean {
    return this.#departures.size > 0 && this.#recognise(folder, name, identityOf(stamp));
  }

  /** Adds a subfolder, which the caller must scan. */
  enter(parent: Folder, name: string, stamp?: Stamp): Folder {
    if (stamp) this.#recognise(parent, name, folderIdentity(stamp));
    const known = parent.children.get(name);
    if (known) return known;
    if (this.#tree.hasStarted) this.#tree.emitRaw('created', parent.pathOf(name), true);
    const child = parent.addChild(name);
    child.isDetached = parent.isDetached;
    return child;
  }

  /** Both names must be ones that the tree accepts. False if the index is too far behind the disk. */
  move(from: Folder, oldName: string, to: Folder, name: string): boolean {
    const child = from.children.get(oldName);
    if (to.isWithin(child) || from.isWithin(to.children.get(name))) return false;
    if (child) this.#moveFolder(child, to, name);
    else this.#moveFile(from, oldName, to, name);
    const source = this.#tree.hint(from, oldName);
    this.forgetDeparture(source);
    source.startOver();
    return true;
  }

  remove(folder: Folder, name: string): void {
    const child = folder.children.get(name);
    if (child) this.#removeFolder(child);
    if (this.isTold(folder, name)) {
      this.#tree.emit({ type: 'removed', path: folder.pathOf(name), isFolder: false });
    }
    folder.files.delete(name);
    folder.candidates.get(name)?.startOver();
  }

  /** Whether the consumer has reason to believe in something of this name. */
  isTold(folder: Folder, name: string): boolean {
    if (folder.children.has(name)) return true;
    if (this.#tree.reportsEveryName && folder.candidates.get(name)?.isIntroduced) return true;
    return folder.files.get(name) !== undefined && this.#tree.accepts(folder, name, false);
  }

  #identityAt({ folder, name }: Candidate): string | undefined {
    const child = folder.children.get(name);
    if (child) return child.stamp && folderIdentity(child.stamp);
    const stamp = folder.files.get(name);
    return stamp && this.#tree.accepts(folder, name, false) ? identityOf(stamp) : undefined;
  }

  #recognise(folder: Folder, name: string, identity: string): boolean {
    const source = this.#departures.get(identity);
    if (!source || (source.folder === folder && source.name === name)) return false;
    if (this.#identityAt(source) !== identity) return false;
    return this.move(source.folder, source.name, folder, name);
  }

  #moveFile(from: Folder, oldName: string, to: Folder, name: string): void {
    const known = from.files.get(oldName);
    const source = from.candidates.get(oldName);
    const isTold = this.isTold(from, oldName);
    const target = this.#tree.hint(to, name);
    target.startOver();
    // What was heard at the old name may be about a successor there.
    const hasSuccessor = known && source?.seen && !isSameFile(known, source.seen);
    target.wasWritten = !known || (!hasSuccessor && !!source?.wasWritten);
    target.wasOpenAtStart = source?.wasOpenAtStart ?? false;
    target.ctimeIsExplained = true;
    target.isIntroduced = target.changeIsReported = isTold;
    if (known) to.files.set(name, known);
    from.files.delete(oldName);
    if (!isTold) return;
    const [oldPath, path] = [from.pathOf(oldName), to.pathOf(name)];
    this.#tree.emit({ type: 'renamed', path, oldPath, isFolder: false });
  }

  #moveFolder(moved: Folder, to: Folder, name: string): void {
    const tree = this.#tree;
    this.remove(to, name);
    // Under the new path the filter may judge otherwise, so only what counted before stays known.
    const counted = tree.filtersByPath ? this.#keepAccepted(moved) : [];
    const oldPath = moved.path;
    moved.parent!.children.delete(moved.name);
    moved.parent!.files.agreesWith = undefined;
    Object.assign(moved, { parent: to, name });
    to.children.set(name, moved);
    tree.emit({ type: 'renamed', path: moved.path, oldPath, isFolder: true });

    for (const [folder, file] of counted) {
      if (tree.accepts(folder, file, false)) continue;
      folder.files.delete(file);
      tree.emit({ type: 'removed', path: folder.pathOf(file), isFolder: false });
    }
    for (const folder of moved.walk()) {
      folder.files.agreesWith = undefined;
      for (const candidate of folder.candidates.values()) tree.hint(folder, candidate.name);
      for (const child of folder.children.values()) {
        if (!tree.accepts(folder, child.name, true)) this.#removeFolder(child);
      }
    }
    tree.scanner.explore(moved);
  }

  #keepAccepted(top: Folder): [Folder, string][] {
    const kept: [Folder, string][] = [];
    for (const folder of top.walk()) {
      for (const [name] of folder.files) {
        if (this.#tree.accepts(folder, name, false)) kept.push([folder, name]);
        else folder.files.delete(name);
      }
    }
    return kept;
  }

  #removeFolder(folder: Folder): void {
    for (const child of folder.children.values()) this.#removeFolder(child);
    for (const [name] of folder.files) this.remove(folder, name);
    for (const name of folder.candidates.keys()) this.remove(folder, name);
    this.#tree.emit({ type: 'removed', path: folder.path, isFolder: true });
    folder.parent!.children.delete(folder.name);
    folder.parent!.files.agreesWith = undefined;
    this.#tree.detach(folder);
  }
}
