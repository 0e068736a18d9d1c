// Finds the mount of a path without a call that could reach a server. Linux only.
import fs from 'node:fs';
import { basename, dirname, isAbsolute, join } from 'node:path';
import { clock } from '@surewrite/core/internal';
import { MOST_LINKS } from '../flags.js';
import { decodeName, systemPath } from '../names.js';
import { RecentMap } from '../recent.js';

const TABLE_LIFE_MS = 1000;
const DESCRIPTOR_PATH = /^\/proc\/self\/fd\/(\d+)(|\/.*)$/s;
const MOST_FOLDERS = 1000;
/** The types whose calls wait for another machine or program. */
const SHARE_TYPE = /^(?:nfs4?|cifs|smb3|ceph|9p|virtiofs|afs|lustre|autofs|fuse(?:\..+)?)$/;
/** Most machines have such mounts here, and nobody keeps files on them. */
const SYSTEM_FOLDER = /^\/(?:proc|sys)\//;

/** A line of /proc/self/mountinfo. */
export interface Mount {
  point: string;
  /** The folder of the file system that is mounted there. */
  root: string;
  device: string;
  type: string;
  /** Those of the file system. One without a value has ''. */
  options: ReadonlyMap<string, string>;
  isShare: boolean;
}

/** Reads the octal escapes of the kernel's tables, from text that was read as Latin-1. */
export function unescapePath(text: string): string {
  const bytes = text.replace(/\\([0-7]{3})/g, (_, octal: string) =>
    String.fromCharCode(parseInt(octal, 8)),
  );
  return decodeName(Buffer.from(bytes, 'latin1'));
}

function parseMount(line: string): Mount {
  const fields = line.split(' ');
  const [type = '', , options = ''] = fields.slice(fields.indexOf('-') + 1);
  const point = unescapePath(fields[4]!);
  return {
    point,
    root: unescapePath(fields[3]!),
    device: fields[2]!,
    type,
    options: new Map(options.split(',').map((it) => [it.split('=')[0]!, it.split('=')[1] ?? ''])),
    isShare: SHARE_TYPE.test(type) && !SYSTEM_FOLDER.test(point),
  };
}

/** By mount point. Of two at one point, the later is on top. */
export function parseMounts(text: string): Map<string, Mount> {
  const mounts = text.split('\n').filter(Boolean).map(parseMount);
  return new Map(mounts.map((mount) => [mount.point, mount]));
}

let table = { text: '', mounts: new Map<string, Mount>(), hasShares: false };
/** They last as long as the table, so that most calls cost one look at their own name. */
const resolvedFolders = new RecentMap<string, string>(MOST_FOLDERS);
let tableEndsAt = process.platform === 'linux' ? -Infinity : Infinity;

function currentTable(): typeof table {
  if (clock.now() < tableEndsAt) return table;
  tableEndsAt = clock.now() + TABLE_LIFE_MS;
  resolvedFolders.clear();
  try {
    const text = fs.readFileSync('/proc/self/mountinfo', 'latin1');
    if (text === table.text) return table;
    const mounts = parseMounts(text);
    table = { text, mounts, hasShares: [...mounts.values()].some(({ isShare }) => isShare) };
  } catch {
    // No /proc, or no descriptor just now. The last table is the best there is.
  }
  return table;
}

/** For a path with no link in it. */
function mountOfReal(path: string): Mount | undefined {
  const { mounts } = currentTable();
  while (!mounts.has(path) && dirname(path) !== path) path = dirname(path);
  return mounts.get(path);
}

/** The same, by the mounts of this very moment. */
export function findMount(realPath: string): Mount | undefined {
  if (process.platform === 'linux') tableEndsAt = -Infinity;
  return mountOfReal(realPath);
}

function linkAt(path: string): string | undefined {
  try {
    const isLink = fs.lstatSync(systemPath(path), { throwIfNoEntry: false })?.isSymbolicLink();
    return isLink ? decodeName(fs.readlinkSync(systemPath(path), 'buffer')) : undefined;
  } catch {
    // The call that follows meets the cause too.
    return undefined;
  }
}

function walk(start: string, path: string): string {
  const [{ mounts }, ahead] = [table, path.split('/')];
  if (mountOfReal(start)?.isShare) return join(start, path);
  let here = start;
  for (let links = 0; ahead.length > 0 && !mounts.get(here)?.isShare;) {
    const next = join(here, ahead.shift()!);
    const text = mounts.has(next) || links === MOST_LINKS ? undefined : linkAt(next);
    if (text === undefined) here = next;
    else {
      links++;
      ahead.unshift(...text.split('/'));
      if (isAbsolute(text)) here = '/';
    }
  }
  return join(here, ...ahead);
}

/** Resolves the links of a path up to where it enters a share. */
export function resolveUpToShare(path: string): string {
  currentTable();
  if (!isAbsolute(path)) path = `${process.cwd()}/${path}`;
  const [, fd, rest] = DESCRIPTOR_PATH.exec(path) ?? [];
  if (fd) return walk(pathOfDescriptor(Number(fd)) ?? '/', rest!);
  const parent = dirname(path);
  const folder = resolvedFolders.get(parent) ?? walk('/', parent);
  resolvedFolders.set(parent, folder);
  return walk(folder, basename(path));
}

/** What a descriptor is open on. The kernel tells that from memory. */
export function pathOfDescriptor(fd: number): string | undefined {
  try {
    const text = decodeName(fs.readlinkSync(`/proc/self/fd/${fd}`, 'buffer'));
    return text.startsWith('/') ? text : undefined;
  } catch {
    // It is not open, as the call that follows will say.
    return undefined;
  }
}

export function isAnyShareMounted(): boolean {
  return currentTable().hasShares;
}

/** The share that holds a path or an open file. Where no share is mounted, it makes no call. */
export function shareOf(file: string | number): Mount | undefined {
  if (!isAnyShareMounted()) return undefined;
  const path = typeof file === 'number' ? pathOfDescriptor(file) : resolveUpToShare(file);
  const mount = path === undefined ? undefined : mountOfReal(path);
  return mount?.isShare ? mount : undefined;
}

export function protocolOf(mount: Mount | undefined): 'nfs' | 'smb' | undefined {
  if (mount?.type === 'nfs' || mount?.type === 'nfs4') return 'nfs';
  return mount?.type === 'cifs' || mount?.type === 'smb3' ? 'smb' : undefined;
}

/** Where a local path lies in its file system, whichever bind mount it goes through. */
export function locate(path: string): { device: string; path: string } | undefined {
  const real = resolveUpToShare(path);
  const mount = mountOfReal(real);
  return mount && { device: mount.device, path: join(mount.root, real.slice(mount.point.length)) };
}
