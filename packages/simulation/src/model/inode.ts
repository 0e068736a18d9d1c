import { constants } from 'node:fs';

export const TYPE_BITS = {
  file: constants.S_IFREG,
  folder: constants.S_IFDIR,
  link: constants.S_IFLNK,
};

/** Who makes a call. */
export interface Caller {
  pid: number;
  uid: number;
  /** The product, as against a sender. */
  isOurs: boolean;
}

/** A name in a folder. It follows a rename, as a dentry does, and so do the opens made through it. */
export interface Entry {
  folder: Inode | undefined;
  name: string;
  inode: Inode;
}

export interface OpenFile {
  entry: Entry;
  caller: Caller;
  reads: boolean;
  writes: boolean;
  appends: boolean;
  position: number;
  lock?: 'shared' | 'exclusive';
  openedAt: number;
  /** Infinity while it is open. */
  closedAt: number;
}

/** What `stat` tells. Times are coarse, in milliseconds since 1970. */
export interface Attributes {
  number: number;
  mode: number;
  uid: number;
  links: number;
  size: number;
  born: number;
  modified: number;
  changed: number;
}

/** Something that happened to an inode, at its exact time. The promises are judged by these. */
export interface Happening {
  kind: 'created' | 'written' | 'chmod' | 'dated' | 'linked' | 'moved' | 'unlinked' | 'reverted';
  at: number;
  caller: Caller | undefined;
  size: number;
  modified: number;
}

export class Inode {
  /** One character for each byte. A link's is its target. */
  data = '';
  links = 0;
  modified: number;
  changed: number;
  /** What a power cut would leave. */
  synced: { data: string; modified: number };
  readonly entries = new Map<string, Entry>();
  /** The name that it was last given. */
  entry: Entry | undefined;
  /** Those that have been closed too. */
  readonly opens: OpenFile[] = [];
  readonly history: Happening[] = [];

  constructor(
    readonly kind: keyof typeof TYPE_BITS,
    readonly number: number,
    readonly creator: Caller,
    public permissions: number,
    readonly born: number,
  ) {
    this.modified = this.changed = born;
    this.synced = { data: '', modified: born };
  }

  get attributes(): Attributes {
    const { number, links, born, modified, changed } = this;
    const [mode, size] = [TYPE_BITS[this.kind] | this.permissions, this.data.length];
    return { number, mode, uid: this.creator.uid, links, size, born, modified, changed };
  }

  get liveOpens(): OpenFile[] {
    return this.opens.filter(({ closedAt }) => closedAt === Infinity);
  }

  get writers(): OpenFile[] {
    return this.liveOpens.filter(({ writes }) => writes);
  }

  /** -Infinity if none of these has happened. */
  lastAt(...kinds: Happening['kind'][]): number {
    return this.history.findLast(({ kind }) => kinds.includes(kind))?.at ?? -Infinity;
  }

  sync(): void {
    this.synced = { data: this.data, modified: this.modified };
  }
}

export function isLinked(entry: Entry): boolean {
  return !entry.folder || entry.folder.entries.get(entry.name) === entry;
}

export function pathOf({ folder, name }: Entry): string {
  if (!folder) return '/';
  return folder.entry!.folder ? `${pathOf(folder.entry!)}/${name}` : `/${name}`;
}

/** When it was renamed, and the folders that are now above it. */
export function movesOf(inode: Inode | undefined): number[] {
  const own = inode?.history.filter(({ kind }) => kind === 'moved').map(({ at }) => at);
  return own ? [...own, ...movesOf(inode!.entry!.folder)] : [];
}
