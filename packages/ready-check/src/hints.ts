import fs from 'node:fs';
import { basename, dirname } from 'node:path';

interface Folder {
  watcher: fs.FSWatcher;
  listeners: Map<string, Set<() => void>>;
}

const folders = new Map<string, Folder>();

function watchFolder(path: string): Folder | undefined {
  const listeners: Folder['listeners'] = new Map();
  const notify = (_: string, name: string | null) =>
    listeners.get(name ?? '')?.forEach((listener) => listener());
  // Hints only bring a look forward. If they fail, polling still finds the file, and any real error.
  try {
    const watcher = fs.watch(path, { persistent: false }, notify).on('error', () => {});
    return { watcher, listeners };
  } catch {
    return undefined;
  }
}

/** Calls `listener` when `path` may have changed, if the system says so. Returns the undo. */
export function onHint(path: string, listener: () => void): () => void {
  const [parent, name] = [dirname(path), basename(path)];
  const folder = folders.get(parent) ?? watchFolder(parent);
  if (!folder) return () => {};
  folders.set(parent, folder);
  const listeners = folder.listeners.get(name) ?? new Set();
  folder.listeners.set(name, listeners.add(listener));
  return () => {
    if (!listeners.delete(listener) || listeners.size > 0) return;
    folder.listeners.delete(name);
    if (folder.listeners.size > 0) return;
    folder.watcher.close();
    folders.delete(parent);
  };
}
