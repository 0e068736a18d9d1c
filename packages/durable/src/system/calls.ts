// Every call by which this package changes a file, in two tables whose entries tests can replace.
import fs from 'node:fs';
import { promisify } from 'node:util';
import { writeFull, writeFullSync, type Data } from '@surewrite/core';
import { codeOf, decodeName, hasNothingToSync, systemPath as at } from '@surewrite/core/internal';
import { loadAddon } from '@surewrite/native';

const BIGINT = { bigint: true } as const;

function unlessNothingToSync(error: unknown): void {
  if (!hasNothingToSync(error)) throw error;
}

export const blocking = {
  open: (path: string, flags: string | number, mode?: number) => fs.openSync(at(path), flags, mode),
  close: (fd: number) => fs.closeSync(fd),
  write: (fd: number, data: Data, position?: number) => writeFullSync(fd, data, { position }),
  fsync(fd: number) {
    try {
      fs.fsyncSync(fd);
    } catch (error) {
      unlessNothingToSync(error);
    }
  },
  ftruncate: (fd: number, size: number) => fs.ftruncateSync(fd, size),
  fchmod: (fd: number, mode: number) => fs.fchmodSync(fd, mode),
  fchown: (fd: number, uid: number, gid: number) => fs.fchownSync(fd, uid, gid),
  copyAccessList: (from: string, to: string) => loadAddon()?.copyAccessListSync(at(from), at(to)),
  fstat: (fd: number) => fs.fstatSync(fd, BIGINT),
  /** Undefined for a missing path, because an exception costs more than the call. */
  lstat: (path: string) => fs.lstatSync(at(path), { bigint: true, throwIfNoEntry: false }),
  readlink: (path: string) => decodeName(fs.readlinkSync(at(path), 'buffer')),
  readdir: (path: string) => fs.readdirSync(at(path), 'buffer').map(decodeName),
  mkdir: (path: string) => void fs.mkdirSync(at(path)),
  rmdir: (path: string) => fs.rmdirSync(at(path)),
  link: (from: string, to: string) => fs.linkSync(at(from), at(to)),
  unlink: (path: string) => fs.unlinkSync(at(path)),
  rename: (from: string, to: string) => fs.renameSync(at(from), at(to)),
  renameExclusive: (from: string, to: string) => loadAddon()!.renameExclusiveSync(at(from), at(to)),
};

export type Calls = typeof blocking;

type InBackground = {
  [Name in keyof Calls]: (...args: Parameters<Calls[Name]>) => Promise<ReturnType<Calls[Name]>>;
};

const [open, fsync, fstat] = [promisify(fs.open), promisify(fs.fsync), promisify(fs.fstat)];
const [lstat, rename, read] = [promisify(fs.lstat), promisify(fs.rename), promisify(fs.read)];
const fdatasync = promisify(fs.fdatasync);

const twins: InBackground = {
  open: (path, flags, mode) => open(at(path), flags, mode),
  close: promisify(fs.close),
  write: (fd, data, position) => writeFull(fd, data, { position }),
  fsync: (fd) => fsync(fd).catch(unlessNothingToSync),
  ftruncate: promisify(fs.ftruncate),
  fchmod: promisify(fs.fchmod),
  fchown: promisify(fs.fchown),
  copyAccessList: async (from, to) => loadAddon()?.copyAccessList(at(from), at(to)),
  fstat: (fd) => fstat(fd, BIGINT),
  lstat: (path) =>
    lstat(at(path), BIGINT).catch((error) => {
      if (codeOf(error) === 'ENOENT') return undefined;
      throw error;
    }),
  readlink: async (path) => decodeName(await fs.promises.readlink(at(path), 'buffer')),
  readdir: async (path) => (await fs.promises.readdir(at(path), 'buffer')).map(decodeName),
  mkdir: async (path) => void (await fs.promises.mkdir(at(path))),
  rmdir: (path) => fs.promises.rmdir(at(path)),
  link: (from, to) => fs.promises.link(at(from), at(to)),
  unlink: (path) => fs.promises.unlink(at(path)),
  rename: (from, to) => rename(at(from), at(to)),
  renameExclusive: (from, to) => loadAddon()!.renameExclusive(at(from), at(to)),
};

export const background = {
  ...twins,
  fdatasync: (fd: number) => fdatasync(fd).catch(unlessNothingToSync),
  futimes: promisify(fs.futimes),
  /** One call, which may bring less than fits. */
  read: async (fd: number, into: Uint8Array, position: number) =>
    (await read(fd, into, 0, Math.min(into.length, 2 ** 30), position)).bytesRead,
};

/** Fills `into`, unless the file ends first. Returns the part that was filled. */
export async function readFull(fd: number, into: Buffer, position: number): Promise<Buffer> {
  let filled = 0;
  for (let count = 1; count > 0 && filled < into.length; filled += count) {
    count = await background.read(fd, into.subarray(filled), position + filled);
  }
  return into.subarray(0, filled);
}
