import { sep } from 'node:path';
import { UNKNOWN_TRAITS, type Stamp, type VolumeTraits } from '@surewrite/fs';
import { FileIndex } from './file-index.js';
import type { Volume } from './volumes.js';

/** A name in a folder. */
export interface Place {
  readonly folder: Folder;
  readonly name: string;
}

/**
 * What is known of one folder. The top of a tree is its anchor: the parent of the watched path, of
 * which only that one name counts. So the path may be a file or a folder, and come and go.
 */
export class Folder {
  readonly files = new FileIndex();
  readonly children = new Map<string, Folder>();
  stamp: Stamp | undefined;
  volume: Volume | undefined;
  /** True until its first listing. */
  isNew = true;
  /** True once it has left the index, or its tree has stopped. */
  isDetached: boolean;
  #parent: Folder | undefined;
  #name: string;
  #path!: string;
  #pathPrefix!: string;
  #relativePrefix!: string;

  /** An anchor's `name` is its whole path. */
  constructor(parent: Folder | undefined, name: string) {
    this.#parent = parent;
    this.#name = name;
    this.isDetached = parent?.isDetached ?? false;
    this.#findPaths();
  }

  get parent(): Folder | undefined {
    return this.#parent;
  }

  get name(): string {
    return this.#name;
  }

  get path(): string {
    return this.#path;
  }

  /** 0 for the watched folder itself. */
  get depth(): number {
    return this.#parent ? this.#parent.depth + 1 : -1;
  }

  get traits(): VolumeTraits {
    return this.volume?.traits ?? UNKNOWN_TRAITS;
  }

  isWithin(other: Folder | undefined): boolean {
    return this === other || (this.#parent?.isWithin(other) ?? false);
  }

  pathOf(name: string): string {
    return this.#pathPrefix + name;
  }

  /** Below the watched folder, with forward slashes. */
  relativeOf(name: string): string {
    return this.#relativePrefix + name;
  }

  addChild(name: string): Folder {
    const child = new Folder(this, name);
    this.children.set(name, child);
    return child;
  }

  leaveParent(): void {
    this.#parent!.children.delete(this.#name);
    this.#parent!.files.agreesWith = undefined;
  }

  moveTo({ folder, name }: Place): void {
    this.leaveParent();
    this.#parent = folder;
    this.#name = name;
    folder.children.set(name, this);
    for (const moved of this.walk()) {
      moved.#findPaths();
      moved.files.agreesWith = undefined;
    }
  }

  /** It and all below it, parents first. */
  *walk(): Generator<Folder> {
    yield this;
    for (const child of this.children.values()) yield* child.walk();
  }

  #findPaths(): void {
    const parent = this.#parent;
    this.#path = parent?.pathOf(this.#name) ?? this.#name;
    this.#pathPrefix = this.#path.endsWith(sep) ? this.#path : this.#path + sep;
    this.#relativePrefix = parent?.parent ? parent.relativeOf(`${this.#name}/`) : '';
  }
}
