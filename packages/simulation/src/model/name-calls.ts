import { SystemError } from './errors.js';
import type { Caller, Entry, Inode } from './inode.js';
import type { Place, Volume } from './volume.js';

let lastCookie = 0;

function attach(entry: Entry, { folder, name }: Pick<Place, 'folder' | 'name'>): void {
  folder.entries.set(name, Object.assign(entry, { folder, name }));
  entry.inode.entry = entry;
  entry.inode.links++;
}

/** Returns the undo. */
function detach(entry: Entry): () => void {
  const place = { folder: entry.folder!, name: entry.name };
  place.folder.entries.delete(entry.name);
  entry.inode.links--;
  return () => attach(entry, place);
}

function contains(outer: Inode, inner: Inode | undefined): boolean {
  return !!inner && (inner === outer || contains(outer, inner.entry!.folder));
}

/** The system calls on names, as one process makes them. */
export class NameCalls {
  constructor(
    readonly volume: Volume,
    readonly caller: Caller,
  ) {}

  locate(path: string, follow: boolean): Place {
    return this.volume.locate(path, follow);
  }

  find(path: string, follow: boolean): Entry {
    const { entry } = this.locate(path, follow);
    if (!entry) throw new SystemError('ENOENT', path);
    return entry;
  }

  create(place: Place, kind: Inode['kind'], permissions: number, data = ''): Entry {
    const inode = Object.assign(this.volume.allocate(kind, this.caller, permissions), { data });
    return this.#add(place, inode, 'created');
  }

  mkdir(path: string): void {
    const place = this.#vacant(path);
    this.needRoom(path);
    this.create(place, 'folder', 0o755);
  }

  needRoom(path?: string): void {
    if (this.volume.isFull && this.caller.isOurs) throw new SystemError('ENOSPC', path);
  }

  symlink(target: string, path: string): void {
    this.create(this.#vacant(path), 'link', 0o777, target);
  }

  link(from: string, to: string): void {
    const { inode } = this.find(from, false);
    const place = this.#vacant(to);
    if (inode.kind === 'folder') throw new SystemError('EPERM', from);
    this.#add(place, inode, 'linked');
  }

  readlink(path: string): string {
    const { inode } = this.find(path, false);
    if (inode.kind !== 'link') throw new SystemError('EINVAL', path);
    return inode.data;
  }

  folderAt(path: string): Inode {
    const { inode } = this.find(path, true);
    if (inode.kind !== 'folder') throw new SystemError('ENOTDIR', path);
    return inode;
  }

  readdir(path: string): string[] {
    return [...this.folderAt(path).entries.keys()].sort();
  }

  chmod(entry: Entry, permissions: number): void {
    entry.inode.permissions = permissions;
    this.volume.record(entry.inode, 'chmod', this.caller);
    this.volume.notify(entry, 'attributes');
  }

  /** Together with the atime. An mtime alone would be told as a write. */
  setModified(entry: Entry, time: number): void {
    entry.inode.modified = time;
    this.volume.record(entry.inode, 'dated', this.caller);
    this.volume.notify(entry, 'attributes');
  }

  unlink(path: string): void {
    const entry = this.find(path, false);
    if (entry.inode.kind === 'folder') throw new SystemError('EISDIR', path);
    this.#remove(entry);
  }

  rmdir(path: string): void {
    const entry = this.find(path, false);
    if (entry.inode.kind !== 'folder') throw new SystemError('ENOTDIR', path);
    if (entry.inode.entries.size > 0) throw new SystemError('ENOTEMPTY', path);
    this.#remove(entry);
  }

  rename(from: string, to: string, overwrites = true): void {
    const { volume, caller } = this;
    const [{ entry }, target] = [this.locate(from, false), this.locate(to, false)];
    if (from.endsWith('/.')) throw new SystemError('EBUSY', from);
    if (!entry) throw new SystemError('ENOENT', from);
    const replaced = target.entry;
    if (replaced && !overwrites) throw new SystemError('EEXIST', to);
    if (contains(entry.inode, target.folder)) throw new SystemError('EINVAL', to);
    if (replaced?.inode === entry.inode) return;
    if (replaced) this.#checkReplaceable(entry, replaced.inode, to);

    const old = { ...entry };
    const undos = [replaced && detach(replaced), detach(entry)];
    attach(entry, target);
    volume.journal(() => {
      detach(entry);
      for (const undo of undos) undo?.();
    });
    if (replaced) volume.record(replaced.inode, 'unlinked', caller);
    volume.record(entry.inode, 'moved', caller);
    for (const folder of [old.folder!, target.folder]) volume.record(folder, 'written', caller);
    volume.notify(old, 'moved-from', ++lastCookie);
    volume.notify(entry, 'moved-to', lastCookie);
    if (replaced) this.#endWatches(replaced.inode);
  }

  #checkReplaceable({ inode, folder }: Entry, replaced: Inode, path: string): void {
    if (contains(replaced, folder)) throw new SystemError('ENOTEMPTY', path);
    if (inode.kind === 'folder' && replaced.kind !== 'folder')
      throw new SystemError('ENOTDIR', path);
    if (inode.kind !== 'folder' && replaced.kind === 'folder')
      throw new SystemError('EISDIR', path);
    if (replaced.entries.size > 0) throw new SystemError('ENOTEMPTY', path);
  }

  #vacant(path: string): Place {
    const place = this.locate(path, false);
    if (place.entry) throw new SystemError('EEXIST', path);
    return place;
  }

  #add(place: Place, inode: Inode, kind: 'created' | 'linked'): Entry {
    const entry = { folder: place.folder, name: place.name, inode };
    attach(entry, place);
    this.volume.journal(() => void detach(entry));
    this.volume.record(inode, kind, this.caller);
    this.volume.record(place.folder, 'written', this.caller);
    this.volume.notify(entry, 'created');
    return entry;
  }

  #remove(entry: Entry): void {
    this.volume.journal(detach(entry));
    this.volume.record(entry.inode, 'unlinked', this.caller);
    this.volume.record(entry.folder!, 'written', this.caller);
    this.#endWatches(entry.inode);
    this.volume.notify(entry, 'deleted');
  }

  #endWatches(inode: Inode): void {
    for (const notifier of this.volume.notifiers) notifier.end(inode);
  }
}
