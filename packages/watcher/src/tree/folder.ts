import { sep } from 'node:path';
import { FileIndex } from '../known/file-index.js';
import type { Stamp } from '../known/stamp.js';
import type { Candidate } from './candidate.js';
import type { Volume } from './volumes.js';
import { Witness } from './witness.js';

/**
 * What is known of one folder. The top of a tree is its anchor: the parent of the watched path, of
 * which only that one name counts. So the path may be a file or a folder, and come and go.
 */
export class Folder {
  readonly files = new FileIndex();
  readonly children = new Map<string, Folder>();
  readonly candidates = new Map<string, Candidate>();
  readonly witnesses = new Map<string, Witness>();
  stamp: Stamp | undefined;
  volume: Volume | undefined;
  /** Where its news come from; undefined until that is settled, and again if it must be anew. */
  source: 'own watch' | "ancestor's watch" | 'polling' | undefined;
  endWatch: (() => void) | undefined;
  /** True until its first listing. */
  isNew = true;
  isDetached = false;
  /** The code of the failure that was last reported. */
  trouble: string | undefined;

  /** An anchor's `name` is its whole path. */
  constructor(
    public parent: Folder | undefined,
    public name: string,
  ) {}

  get path(): string {
    return this.parent?.pathOf(this.name) ?? this.name;
  }

  /** 0 for the watched folder itself. */
  get depth(): number {
    return this.parent ? this.parent.depth + 1 : -1;
  }

  get isWatched(): boolean {
    return this.source !== undefined && this.source !== 'polling';
  }

  isWithin(other: Folder | undefined): boolean {
    return this === other || (this.parent?.isWithin(other) ?? false);
  }

  pathOf(name: string): string {
    const { path } = this;
    return path.endsWith(sep) ? path + name : path + sep + name;
  }

  /** Below the watched folder, with forward slashes. */
  relativeOf(name: string): string {
    return this.parent?.parent ? this.parent.relativeOf(`${this.name}/${name}`) : name;
  }

  addChild(name: string): Folder {
    const child = new Folder(this, name);
    this.children.set(name, child);
    return child;
  }

  witnessOf(name: string): Witness {
    let witness = this.witnesses.get(name);
    if (!witness) this.witnesses.set(name, (witness = new Witness()));
    return witness;
  }

  dismissIdleWitness(name: string): void {
    if (this.witnesses.get(name)?.isIdle && !this.candidates.has(name)) this.witnesses.delete(name);
  }

  unwatch(): void {
    this.endWatch?.();
    this.endWatch = this.source = this.files.agreesWith = undefined;
    this.witnesses.clear();
  }

  /** It and all below it, parents first. */
  *walk(): Generator<Folder> {
    yield this;
    for (const child of this.children.values()) yield* child.walk();
  }
}
