// What a consumer that takes files away needs from a watcher, beyond its events.
import { sep } from 'node:path';
import type { Candidate } from './tree/candidate.js';
import type { Folder } from './tree/folder.js';
import type { Watcher } from './watcher.js';

function* candidatesOf(watcher: Watcher): Generator<Candidate> {
  for (const tree of watcher.trees) {
    if (tree.candidateCount === 0) continue;
    for (const folder of tree.anchor.walk()) yield* folder.candidates.values();
  }
}

/** Whether every file that is finished by now, or every such file of the first scan, is announced. */
export function isSettled(watcher: Watcher, scope: 'all' | 'backlog' = 'all'): boolean {
  const isExploring = watcher.trees.some(({ scanner }) => scanner.explorations > 0);
  if (watcher.trees.some(({ hasStarted }) => !hasStarted) || (scope === 'all' && isExploring))
    return false;
  for (const { folder, mayBeReadySoon, isBacklog } of candidatesOf(watcher)) {
    if (mayBeReadySoon && folder.parent && (scope === 'all' || isBacklog)) return false;
  }
  return true;
}

export function unfinishedFiles(watcher: Watcher): string[] {
  return [...candidatesOf(watcher)].filter(({ heldSince }) => heldSince).map(({ path }) => path);
}

/** The unfinished files that have this marker or sidecar. */
export function sharersOf(watcher: Watcher, companion: string): string[] {
  return watcher.trees.flatMap(({ inspector }) =>
    [...inspector.waitingFor(companion)].map(({ path }) => path),
  );
}

/** Forgets a file, or the files of a folder, so that whatever is there counts as new. */
export function announceAgain(watcher: Watcher, path: string): void {
  for (const tree of watcher.trees) {
    const forget = (folder: Folder, name: string) => {
      folder.files.delete(name);
      tree.hint(folder, name);
    };
    if (!path.startsWith(tree.path)) continue;
    const names = [tree.name, ...path.slice(tree.path.length).split(sep).filter(Boolean)];
    const name = names.pop()!;
    const parent = names.reduce<Folder | undefined>((at, it) => at?.children.get(it), tree.anchor);
    if (parent) forget(parent, name);
    for (const folder of parent?.children.get(name)?.walk() ?? []) {
      for (const [file] of folder.files) forget(folder, file);
    }
  }
}
