import { join, sep } from 'node:path';
import type { PathLike } from '@surewrite/core';
import { checkArgument, is } from '@surewrite/core/internal';
import {
  immediate,
  isWithin,
  nearlyRealPathOf,
  realPathOf,
  run,
  spellingError,
  toPlainPath,
} from '@surewrite/fs';
import { Folder, type Place } from './index/folder.js';
import type { KnownTree } from './index/known-tree.js';
import type { Loop } from './loop/loop.js';

export function toRootPaths(paths: PathLike | readonly PathLike[]): string[] {
  checkArgument('paths', paths, is.either(is.path, is.listOf(is.path)));
  return [...new Set([paths].flat().map(toPlainPath))];
}

/** For a question about a path. One that cannot be opened may yet have been announced. */
export function toKnownPath(path: PathLike): string {
  return typeof path === 'string' && spellingError(path) ? path : toPlainPath(path);
}

/** The watched paths, each with its loop. A file under two of them is reported by the outer one. */
export class Roots {
  readonly #roots = new Map<string, { loop: Loop; realPath: string }>();

  get loops(): Loop[] {
    return [...this.#roots.values()].map(({ loop }) => loop);
  }

  get(path: string): Loop | undefined {
    return this.#roots.get(path)?.loop;
  }

  add(loop: Loop): void {
    const { path } = loop.tree;
    this.#roots.set(path, { loop, realPath: nearlyRealPathOf(path) });
  }

  /** Follows the links of a path that lie on a share, for which `add` could not wait. */
  async resolve(path: string): Promise<void> {
    const root = this.#roots.get(path);
    if (root && immediate.shareOf(path)) root.realPath = await run(realPathOf(path));
  }

  delete(path: string): void {
    this.#roots.delete(path);
  }

  /** The loop that reports `path`, and where it has it. */
  find(path: string): [Loop, Place] | undefined {
    for (const { loop } of this.#roots.values()) {
      const place = loop.tree.find(path);
      const isFolder = place?.folder.children.has(place.name) ?? false;
      const counts = place && loop.tree.accepts(place.folder, place.name, isFolder);
      if (counts && !this.isReportedByOuter(loop.tree, path, isFolder)) return [loop, place];
    }
    return undefined;
  }

  /** By its name alone, whether or not it is there. */
  accepts(path: string, isFolder: boolean): boolean {
    return this.loops.some(
      ({ tree }) =>
        isWithin(tree.path, path) && reaches(tree, path.slice(tree.path.length), isFolder),
    );
  }

  isReportedByOuter(inner: KnownTree, path: string, isFolder: boolean): boolean {
    if (this.#roots.size === 1) return false;
    const top = this.#roots.get(inner.path)!.realPath;
    const real = join(top, path.slice(inner.path.length));
    let isEarlier = true;
    for (const { loop, realPath } of this.#roots.values()) {
      isEarlier &&= loop.tree !== inner;
      const isOuter = realPath === top ? isEarlier : isWithin(realPath, top);
      if (isOuter && reaches(loop.tree, real.slice(realPath.length), isFolder)) return true;
    }
    return false;
  }
}

function reaches(tree: KnownTree, relative: string, isFolder: boolean): boolean {
  let folder = new Folder(tree.anchor, tree.name);
  const names = relative.split(sep).filter(Boolean);
  return names.every((name, index) => {
    const isAccepted = tree.accepts(folder, name, isFolder || index < names.length - 1);
    folder = new Folder(folder, name);
    return isAccepted;
  });
}
