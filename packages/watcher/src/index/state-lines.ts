// The lines of the state file that describe one watched path.
import { isSliceOver, isWithin, nextTurn, type FileId, type Stamp } from '@surewrite/fs';
import type { RemovedEvent, RenamedEvent } from '../events.js';
import type { Folder } from './folder.js';
import type { KnownTree } from './known-tree.js';
import type { Undelivered } from './undelivered.js';

const FILES_IN_LINE = 500;
const COLUMNS = ['device', 'inode', 'born', 'size', 'modified', 'changed', 'attributes'] as const;

type Row = [device: number, inode: FileId, ...rest: number[]];

/** A folder, by its names from the anchor down; files of the folder last named; or an event that was not taken. */
type Line =
  | { folder: string[]; mountPoint?: string; stamp?: Row }
  | { files: [string, ...Row][] }
  | { untold: RemovedEvent | RenamedEvent };

const toRow = (stamp: Stamp) => COLUMNS.map((column) => stamp[column]) as Row;

function fromRow(row: Row): Stamp {
  const [device, inode, born = 0, size = 0, modified = 0, changed = 0, attributes = 0] = row;
  return { device, inode, born, size, modified, changed, attributes };
}

function namesOf(folder: Folder): string[] {
  return folder.parent ? [...namesOf(folder.parent), folder.name] : [];
}

const print = (line: Line) => JSON.stringify(line);

export function* describe(tree: KnownTree, undelivered: Undelivered): Generator<string> {
  for (const folder of tree.anchor.walk()) {
    const stamp = folder.stamp && toRow(folder.stamp);
    yield print({ folder: namesOf(folder), mountPoint: folder.volume?.mountPoint, stamp });
    const files: [string, ...Row][] = [];
    for (const [name, known] of folder.files) {
      if (known.isInitial && !tree.accepts(folder, name, false)) continue;
      if (!known.isDueAs && !undelivered.hasReadyFor(known)) files.push([name, ...toRow(known)]);
      if (files.length === FILES_IN_LINE) yield print({ files: files.splice(0) });
    }
    if (files.length > 0) yield print({ files });
  }
  for (const event of undelivered.moves) {
    if (isWithin(tree.path, event.path)) yield print({ untold: { ...event, rawPath: undefined } });
  }
}

/** Folders that the tree no longer accepts are left out. Returns the events to tell again. */
export async function restore(
  tree: KnownTree,
  lines: string[],
): Promise<(RemovedEvent | RenamedEvent)[]> {
  const untold = [];
  let folder: Folder | undefined;
  for (const text of lines) {
    if (isSliceOver()) await nextTurn();
    if (tree.anchor.isDetached) break;
    const line = JSON.parse(text) as Line;
    if ('untold' in line) {
      untold.push(line.untold);
      continue;
    }
    if ('files' in line) {
      for (const [name, ...row] of line.files)
        folder?.files.set(folder.parent ? name : tree.name, fromRow(row));
      continue;
    }
    folder = tree.anchor;
    // The first is the watched path's own name, which may be spelt otherwise this time.
    for (const name of line.folder.map((it, depth) => (depth === 0 ? tree.name : it))) {
      if (!folder || !tree.accepts(folder, name, true)) folder = undefined;
      else folder = folder.children.get(name) ?? folder.addChild(name);
    }
    if (!folder) continue;
    folder.isNew = false;
    folder.stamp = line.stamp && fromRow(line.stamp);
    folder.volume = line.mountPoint === undefined ? undefined : tree.volumes.at(line.mountPoint);
  }
  return untold;
}
