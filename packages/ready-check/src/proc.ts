import { readdir, readFile, readlink, stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { codeOf } from '@surewrite/core/internal';
import type { BigIntStats } from '@surewrite/fs';
import type { Holder, HolderList } from './holders.js';

interface Use {
  reads: boolean;
  writes: boolean;
  mapped: boolean;
}

/** Processes and descriptors come and go while we look. */
async function unlessGone<Result>(work: Promise<Result>): Promise<Result | undefined> {
  try {
    return await work;
  } catch (error) {
    if (codeOf(error) === 'ENOENT' || codeOf(error) === 'ESRCH') return undefined;
    throw error;
  }
}

async function openUses(pid: string, file: BigIntStats): Promise<Use[]> {
  const uses = [];
  for (const fd of await readdir(`/proc/${pid}/fd`)) {
    // Read first, because a stat of every descriptor could hang on somebody's dead share.
    const info = await unlessGone(readFile(`/proc/${pid}/fdinfo/${fd}`, 'latin1'));
    const inode = /^ino:\s*(\d+)/m.exec(info ?? '')?.[1]; // Absent before Linux 5.14.
    if (!info || (inode && BigInt(inode) !== file.ino)) continue;
    const stats = await unlessGone(stat(`/proc/${pid}/fd/${fd}`, { bigint: true }));
    if (stats?.ino !== file.ino || stats.dev !== file.dev) continue;
    const mode = parseInt(/^flags:\s*(\d+)/m.exec(info)?.[1] ?? '0', 8) & 3;
    uses.push({ reads: mode !== 1, writes: mode !== 0, mapped: false });
  }
  return uses;
}

async function mappedUses(pid: string, path: string, file: BigIntStats): Promise<Use[]> {
  const major = (file.dev >> 8n) & 0xfffn;
  const minor = (file.dev & 0xffn) | ((file.dev >> 12n) & 0xfff00n);
  const device = [major, minor].map((part) => part.toString(16).padStart(2, '0')).join(':');
  const maps = await readFile(`/proc/${pid}/maps`, 'utf8');
  return (
    [...maps.matchAll(new RegExp(`^\\S+ (\\S+) \\S+ (\\S+) ${file.ino} +(.*)$`, 'gm'))]
      // On btrfs and overlayfs this list and stat disagree about the device.
      .filter(
        ([, , mappedDevice, name]) => mappedDevice === device || basename(name!) === basename(path),
      )
      .map(([, access]) => ({ reads: true, writes: /^.w.s$/.test(access!), mapped: true }))
  );
}

async function holderOf(pid: string, path: string, file: BigIntStats): Promise<Holder | undefined> {
  const uses = [...(await openUses(pid, file)), ...(await mappedUses(pid, path, file))];
  if (uses.length === 0) return undefined;
  const [reads, writes] = [uses.some((use) => use.reads), uses.some((use) => use.writes)];
  return {
    pid: Number(pid),
    name: (await readFile(`/proc/${pid}/comm`, 'utf8')).replace(/\n$/, ''),
    access: writes ? (reads ? 'read-write' : 'write') : 'read',
    mapped: uses.some((use) => use.mapped),
  };
}

/** The kernel's fixed number for the first process namespace. */
const HOST_NAMESPACE = 'pid:[4026531836]';

export async function searchProc(
  path: string,
  file: BigIntStats,
): Promise<Omit<HolderList, 'complete'>> {
  const holders = [];
  const gaps = [];
  let hidden = 0;
  for (const pid of (await readdir('/proc')).filter((name) => /^\d+$/.test(name))) {
    try {
      const holder = await unlessGone(holderOf(pid, path, file));
      if (holder) holders.push(holder);
    } catch (error) {
      if (codeOf(error) !== 'EACCES' && codeOf(error) !== 'EPERM') throw error;
      hidden++;
    }
  }
  if (hidden > 0) gaps.push(`this account may not inspect ${hidden} of the processes`);
  else if (process.geteuid!() !== 0) gaps.push("other accounts' processes may be hidden");
  if ((await unlessGone(readlink('/proc/self/ns/pid'))) !== HOST_NAMESPACE) {
    gaps.push('processes outside this container are not visible');
  }
  return { holders, gaps };
}
