// Finds a file's holders in Linux's /proc. What the kernel answers from memory is read on the event
// loop, in slices: on a busy machine each trip through the thread pool waits for a processor twice.
import { basename } from 'node:path';
import { codeOf } from '@surewrite/core/internal';
import { background, blocking, isSliceOver, nextTurn, type BigIntStats } from '@surewrite/fs';
import type { Holder } from './holder.js';

interface Use {
  reads: boolean;
  writes: boolean;
  mapped: boolean;
}

/** The kernel's fixed number for the first process namespace. */
const HOST_NAMESPACE = 'pid:[4026531836]';
const MAPS_AT_ONCE = 8;

/** Processes and descriptors come and go while we look. */
function ignoreEnded(error: unknown): undefined {
  if (codeOf(error) !== 'ENOENT' && codeOf(error) !== 'ESRCH') throw error;
}

function unlessEnded<Result>(read: () => Result): Result | undefined {
  try {
    return read();
  } catch (error) {
    return ignoreEnded(error);
  }
}

async function* openUses(pid: number, file: BigIntStats): AsyncGenerator<Use> {
  for (const fd of blocking.readdir(`/proc/${pid}/fd`)) {
    if (isSliceOver()) await nextTurn();
    // Read first, because a stat of every descriptor could hang on somebody's dead share.
    const info = unlessEnded(() => blocking.readText(`/proc/${pid}/fdinfo/${fd}`));
    const inode = /^ino:\s*(\d+)/m.exec(info ?? '')?.[1]; // Absent before Linux 5.14.
    if (!info || (inode && BigInt(inode) !== file.ino)) continue;
    const stats = await background.stat(`/proc/${pid}/fd/${fd}`).catch(ignoreEnded);
    if (stats?.ino !== file.ino || stats.dev !== file.dev) continue;
    const mode = parseInt(/^flags:\s*(\d+)/m.exec(info)?.[1] ?? '0', 8) & 3;
    yield { reads: mode !== 1, writes: mode !== 0, mapped: false };
  }
}

async function* mappedUses(pid: number, path: string, file: BigIntStats): AsyncGenerator<Use> {
  // The kernel's own threads, which may be most of the list, have no program and map nothing.
  if (!unlessEnded(() => blocking.readlink(`/proc/${pid}/exe`))) return;
  const major = (file.dev >> 8n) & 0xfffn;
  const minor = (file.dev & 0xffn) | ((file.dev >> 12n) & 0xfff00n);
  const device = [major, minor].map((part) => part.toString(16).padStart(2, '0')).join(':');
  // In the pool, because it waits for a lock that a stuck process may hold.
  const maps = await background.readText(`/proc/${pid}/maps`);
  const lines = maps.matchAll(new RegExp(`^\\S+ (\\S+) \\S+ (\\S+) ${file.ino} +(.*)$`, 'gm'));
  for (const [, access, mappedDevice, name] of lines) {
    // On btrfs and overlayfs this list and stat disagree about the device.
    if (mappedDevice !== device && basename(name!) !== basename(path)) continue;
    yield { reads: true, writes: /^.w.s$/.test(access!), mapped: true };
  }
}

function withUse(pid: number, known: Holder | undefined, use: Use): Holder {
  const reads = use.reads || (known && known.access !== 'write');
  const writes = use.writes || (known && known.access !== 'read');
  return {
    pid,
    name: known?.name ?? blocking.readText(`/proc/${pid}/comm`).replace(/\n$/, ''),
    access: writes ? (reads ? 'read-write' : 'write') : 'read',
    mapped: use.mapped || (known?.mapped ?? false),
  };
}

function gapsOf(hiddenCount: number): string[] {
  const gaps = [];
  if (hiddenCount > 0) gaps.push(`this account may not inspect ${hiddenCount} of the processes`);
  else if (process.geteuid!() !== 0) gaps.push("other accounts' processes may be hidden");
  if (unlessEnded(() => blocking.readlink('/proc/self/ns/pid')) !== HOST_NAMESPACE) {
    gaps.push('processes outside this container are not visible');
  }
  return gaps;
}

/** Puts each holder into `found` as soon as it is seen. Returns why there may be more. */
export async function searchProc(
  path: string,
  file: BigIntStats,
  found: Map<number, Holder>,
): Promise<string[]> {
  const hidden = new Set<number>();
  const collect = async (pids: Iterable<number>, usesOf: (pid: number) => AsyncIterable<Use>) => {
    for (const pid of pids) {
      if (isSliceOver()) await nextTurn();
      try {
        for await (const use of usesOf(pid)) found.set(pid, withUse(pid, found.get(pid), use));
      } catch (error) {
        if (codeOf(error) === 'EACCES' || codeOf(error) === 'EPERM') hidden.add(pid);
        else ignoreEnded(error);
      }
    }
  };
  // The likeliest first, in case time runs out: new processes before old, descriptors before maps.
  const pids = blocking
    .readdir('/proc')
    .map(Number)
    .filter(Boolean)
    .sort((a, b) => b - a);
  await collect(pids, (pid) => openUses(pid, file));
  const shared = pids.filter((pid) => !hidden.has(pid)).values();
  const readMaps = () => collect(shared, (pid) => mappedUses(pid, path, file));
  await Promise.all(Array.from({ length: MAPS_AT_ONCE }, readMaps));
  return gapsOf(hidden.size);
}
