import { realpathSync } from 'node:fs';
import { basename, dirname, join, resolve, sep } from 'node:path';
import type { PathLike } from '@surewrite/core';
import { checkArgument, is } from '@surewrite/core/internal';
import { toPath } from '@surewrite/fs';
import { Folder } from './tree/folder.js';
import type { Tree } from './tree/tree.js';

/** With links resolved as far as the path exists. */
export function realPathOf(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    // Whatever is wrong with it is reported when it is scanned.
    return dirname(path) === path ? path : join(realPathOf(dirname(path)), basename(path));
  }
}

/** An absolute path with no `..`, which after a link is not the parent that it seems to be. */
export function toPlainPath(path: PathLike): string {
  const parts = toPath(path).split(sep);
  const end = parts.lastIndexOf('..') + 1;
  if (end === 0) return parts.join(sep);
  return resolve(realPathOf(parts.slice(0, end).join(sep)), ...parts.slice(end));
}

export function toRootPaths(paths: PathLike | readonly PathLike[]): string[] {
  checkArgument('paths', paths, is.either(is.path, is.listOf(is.path)));
  return [...new Set([paths].flat().map(toPlainPath))];
}

export const isWithin = (top: string, path: string) =>
  path === top || path.startsWith(top.endsWith(sep) ? top : top + sep);

/** The trees of a watcher. Where two overlap, the outer one speaks. */
export class Roots {
  readonly #roots = new Map<string, { tree: Tree; realPath: string }>();

  get trees(): Tree[] {
    return [...this.#roots.values()].map(({ tree }) => tree);
  }

  get(path: string): Tree | undefined {
    return this.#roots.get(path)?.tree;
  }

  add(tree: Tree): void {
    this.#roots.set(tree.path, { tree, realPath: realPathOf(tree.path) });
  }

  delete(path: string): void {
    this.#roots.delete(path);
  }

  isSpokenFor(speaker: Tree, path: string, isFolder: boolean): boolean {
    if (this.#roots.size === 1) return false;
    const top = this.#roots.get(speaker.path)!.realPath;
    const real = join(top, path.slice(speaker.path.length));
    let isEarlier = true;
    for (const { tree, realPath } of this.#roots.values()) {
      isEarlier &&= tree !== speaker;
      const isOuter = realPath === top ? isEarlier : isWithin(realPath, top);
      if (isOuter && reaches(tree, real.slice(realPath.length), isFolder)) return true;
    }
    return false;
  }
}

function reaches(tree: Tree, relative: string, isFolder: boolean): boolean {
  let folder = new Folder(tree.anchor, tree.name);
  const names = relative.split(sep).filter(Boolean);
  return names.every((name, index) => {
    const isAccepted = tree.accepts(folder, name, isFolder || index < names.length - 1);
    folder = new Folder(folder, name);
    return isAccepted;
  });
}
