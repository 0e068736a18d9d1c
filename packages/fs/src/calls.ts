// Every system call of the packages above core, in three tables whose entries tests can replace.
import fs from 'node:fs';
import { promisify } from 'node:util';
import { writeFull, writeFullSync, type Data, type WaitOptions } from '@surewrite/core';
import {
  codeOf,
  descriptorCalls,
  fdatasync,
  hasNothingToSync,
  permitted,
} from '@surewrite/core/internal';
import {
  loadAddon,
  LOCK_ACTIONS,
  LOCK_STYLES,
  type Job,
  type Notifier,
  type Task,
  type TaskCallback,
  type TemporaryFile,
} from '@surewrite/native';
import { ownStatusOf, probeFile, probeOnShare } from './examine.js';
import { isWindows } from './flags.js';
import { addonPath, decodeName, markDamage, systemPath as at } from './names.js';
import { serverEpochOf } from './shares/connections.js';
import { exportedBy } from './shares/exports.js';
import { findMount, resolveUpToShare, shareOf } from './shares/mounts.js';
import { routed, temporaryPaths } from './shares/routing.js';
import { statusOf } from './status.js';

const BIGINT = { bigint: true } as const;
const MOST_READ_BYTES = 2 ** 30;

export type LockAction = (typeof LOCK_ACTIONS)[number];

const changed = (path: string) => addonPath(permitted(path));

function unlessNothingToSync(error: unknown): void {
  if (!hasNothingToSync(error)) throw error;
}

function unlessMissing(error: unknown): undefined {
  if (codeOf(error) !== 'ENOENT') throw error;
}

/** Windows cannot name a file on some RAM and virtual drives. Node's own `realpath` goes link by link. */
function unlessNameless(error: unknown, path: string): string {
  if (isWindows && ['EISDIR', 'EINVAL', 'ENOTSUP', 'UNKNOWN'].includes(codeOf(error)!)) return path;
  throw error;
}

/** Under Yarn's Plug'n'Play, `node:fs` is replaced by one that gives a path as text. */
const decodePath = (path: Buffer | string) => (typeof path === 'string' ? path : decodeName(path));

/** Read as Latin-1, names keep their bytes and sort by them, at a fraction of a Buffer's cost. */
function sortAndDecode(folder: string, names: string[]): string[] {
  return names.sort().map((bytes) => {
    if (!/[\x80-\xff]/.test(bytes)) return bytes;
    const name = decodeName(Buffer.from(bytes, 'latin1'));
    return markDamage(name, () => fs.existsSync(`${folder}/${name}`));
  });
}

/** The calls that may wait for a disk or a server, in the form that blocks the thread. */
export const blocking = {
  open: (path: string, flags: string | number, mode?: number) => fs.openSync(at(path), flags, mode),
  close: (fd: number) => fs.closeSync(fd),
  createTemporary: (file: TemporaryFile, mode: number) =>
    loadAddon()!.createTemporarySync(file, mode),
  closeTemporary: (file: TemporaryFile) => loadAddon()!.closeTemporarySync(file),
  /** One call, which may bring less than fits. */
  read: (fd: number, into: Uint8Array, position: number) =>
    fs.readSync(fd, into, 0, Math.min(into.length, MOST_READ_BYTES), position),
  readBytes: (path: string) => fs.readFileSync(at(path)),
  readText: (path: string) => fs.readFileSync(at(path), 'utf8'),
  write: (fd: number, data: Data, position?: number, limits?: WaitOptions) =>
    writeFullSync(fd, data, { ...limits, position }),
  fsync: (fd: number) => {
    try {
      descriptorCalls().fsyncSync(fd);
    } catch (error) {
      unlessNothingToSync(error);
    }
  },
  ftruncate: (fd: number, size: number) => fs.ftruncateSync(fd, size),
  fchmod: (fd: number, mode: number) => descriptorCalls().fchmodSync(fd, mode),
  fchown: (fd: number, uid: number, gid: number) => descriptorCalls().fchownSync(fd, uid, gid),
  chmod: (path: string, mode: number) => fs.chmodSync(at(path), mode),
  chown: (path: string, uid: number, gid: number) => fs.chownSync(at(path), uid, gid),
  copyAttributes: (from: string, to: string, except: string[], accessList: boolean) =>
    loadAddon()?.copyAttributesSync(addonPath(from), addonPath(to), except, accessList),
  fstat: (fd: number) => fs.fstatSync(fd, BIGINT),
  /** Undefined for a missing path, because an exception costs more than the call. */
  lstat: (path: string) => fs.lstatSync(at(path), { bigint: true, throwIfNoEntry: false }),
  stat: (path: string) => fs.statSync(at(path), { bigint: true, throwIfNoEntry: false }),
  /** As `lstat`, in the form that costs least. */
  status: ownStatusOf,
  statfs: (path: string) => fs.statfsSync(at(path)),
  /** macOS only. */
  describeVolume: (path: string) => loadAddon()!.describeVolumeSync(at(path)),
  readlink: (path: string) => decodePath(fs.readlinkSync(at(path), 'buffer')),
  realpath: (path: string) => {
    try {
      return decodePath(fs.realpathSync.native(at(path), 'buffer'));
    } catch (error) {
      return fs.realpathSync(unlessNameless(error, path));
    }
  },
  /** Throws unless this account may use the file as `mode` says. */
  access: (path: string, mode: number) => fs.accessSync(at(path), mode),
  /** Sorted by their bytes. */
  readdir: (path: string) => sortAndDecode(path, fs.readdirSync(at(path), 'latin1')),
  mkdir: (path: string) => void fs.mkdirSync(at(path)),
  rmdir: (path: string) => fs.rmdirSync(at(path)),
  link: (from: string, to: string) => fs.linkSync(at(from), at(to)),
  unlink: (path: string) => fs.unlinkSync(at(path)),
  rename: (from: string, to: string) => fs.renameSync(at(from), at(to)),
  renameExclusive: (from: string, to: string) =>
    loadAddon()!.renameExclusiveSync(changed(from), changed(to)),
  /** Windows only. */
  renameOverOpen: (from: string, to: string) =>
    loadAddon()!.renameOverOpenSync(addonPath(from), addonPath(to)),
  /** Linux only. */
  changeLock: (fd: number, action: LockAction, style: (typeof LOCK_STYLES)[number]) =>
    loadAddon()!.changeLockSync(fd, LOCK_ACTIONS.indexOf(action), LOCK_STYLES.indexOf(style)),
};

export type Calls = typeof blocking;

type InBackground = {
  [Name in keyof Calls]: (...args: Parameters<Calls[Name]>) => Promise<ReturnType<Calls[Name]>>;
};

const [open, stat, fstat] = [promisify(fs.open), promisify(fs.stat), promisify(fs.fstat)];
const [lstat, rename, read] = [promisify(fs.lstat), promisify(fs.rename), promisify(fs.read)];

const twins: InBackground = {
  open: (path, flags, mode) => open(at(path), flags, mode),
  close: promisify(fs.close),
  createTemporary: (file, mode) => loadAddon()!.createTemporary(file, mode),
  closeTemporary: (file) => loadAddon()!.closeTemporary(file),
  read: async (fd, into, position) =>
    (await read(fd, into, 0, Math.min(into.length, MOST_READ_BYTES), position)).bytesRead,
  readBytes: (path) => fs.promises.readFile(at(path)),
  readText: (path) => fs.promises.readFile(at(path), 'utf8'),
  write: (fd, data, position, limits) => writeFull(fd, data, { ...limits, position }),
  fsync: (fd) => descriptorCalls().fsync(fd).catch(unlessNothingToSync),
  ftruncate: promisify(fs.ftruncate),
  fchmod: (fd, mode) => descriptorCalls().fchmod(fd, mode),
  fchown: (fd, uid, gid) => descriptorCalls().fchown(fd, uid, gid),
  chmod: (path, mode) => fs.promises.chmod(at(path), mode),
  chown: (path, uid, gid) => fs.promises.chown(at(path), uid, gid),
  copyAttributes: async (from, to, except, accessList) =>
    loadAddon()?.copyAttributes(addonPath(from), addonPath(to), except, accessList),
  fstat: (fd) => fstat(fd, BIGINT),
  lstat: (path) => lstat(at(path), BIGINT).catch(unlessMissing),
  stat: (path) => stat(at(path), BIGINT).catch(unlessMissing),
  status: (path) => lstat(at(path), BIGINT).then(statusOf, unlessMissing),
  statfs: (path) => fs.promises.statfs(at(path)),
  describeVolume: (path) => loadAddon()!.describeVolume(at(path)),
  readlink: async (path) => decodePath(await fs.promises.readlink(at(path), 'buffer')),
  realpath: (path) =>
    fs.promises
      .realpath(at(path), 'buffer')
      .then(decodePath, (error) => promisify(fs.realpath)(unlessNameless(error, path))),
  access: (path, mode) => fs.promises.access(at(path), mode),
  readdir: async (path) => sortAndDecode(path, await fs.promises.readdir(at(path), 'latin1')),
  mkdir: async (path) => void (await fs.promises.mkdir(at(path))),
  rmdir: (path) => fs.promises.rmdir(at(path)),
  link: (from, to) => fs.promises.link(at(from), at(to)),
  unlink: (path) => fs.promises.unlink(at(path)),
  rename: (from, to) => rename(at(from), at(to)),
  renameExclusive: (from, to) => loadAddon()!.renameExclusive(changed(from), changed(to)),
  renameOverOpen: (from, to) => loadAddon()!.renameOverOpen(addonPath(from), addonPath(to)),
  changeLock: (fd, action, style) =>
    loadAddon()!.changeLock(fd, LOCK_ACTIONS.indexOf(action), LOCK_STYLES.indexOf(style)),
};

/**
 * The same calls in the thread pool, and those that are made only there. On a share they wait for
 * their turn, and a status or a listing is the server's and not the cache's.
 */
export const background = routed({
  ...twins,
  createFilledTemporary: (file: TemporaryFile, mode: number, model: string, data: Buffer) =>
    loadAddon()!.createFilledTemporary(file, mode, at(model), data),
  fdatasync: (fd: number) => fdatasync(fd).catch(unlessNothingToSync),
  futimes: (fd: number, accessed: number, modified: number) =>
    descriptorCalls().futimes(fd, accessed, modified),
  /** For a file that is handed to the user. */
  openHandle: (path: string, flags: string | number, mode?: number) =>
    fs.promises.open(at(path), flags, mode),
  closeHandle: (handle: fs.promises.FileHandle) => handle.close(),
  probeOnShare,
  symlink: (text: string, path: string) => fs.promises.symlink(at(text), at(path)),
  listFolder: (path: string, follow: boolean) =>
    loadAddon()!.listFolder(at(path), follow, !shareOf(path)),
  listHolders: (path: string) => loadAddon()!.listHolders(path),
  /** macOS only. */
  listOpenFiles: () => loadAddon()!.listOpenFiles(),
  preallocate: (fd: number, offset: number, size: number, extend: boolean) =>
    loadAddon()!.preallocate(fd, offset, size, extend),
  flushMapped: (memory: ArrayBuffer, start: number, count: number) =>
    loadAddon()!.flushMapped(memory, start, count),
  renameAtBoot: (from: string, to: string, replace: boolean) =>
    loadAddon()!.renameAtBoot(changed(from), changed(to), replace),
  syncVolume: (path: string) => loadAddon()!.syncVolume(addonPath(path)),
  fileSystemName: (path: string) => loadAddon()!.fileSystemName(addonPath(path)),
});

/** The calls that answer at once. All below `hasAddon`, but for `watch`, need the addon. */
export const immediate = {
  shareOf,
  resolveUpToShare,
  findMount,
  exportedBy,
  serverEpochOf,
  hasAddon: () => loadAddon() !== undefined,
  hasWriter: (fd: number) => loadAddon()!.hasWriter(fd),
  /** Opens the file, asks `hasWriter`, and closes it. */
  probeFile,
  hasOtherOpener: (fd: number) => loadAddon()!.hasOtherOpener(fd),
  tryLock: (fd: number, shared?: boolean) => loadAddon()!.tryLock(fd, shared),
  unlock: (fd: number) => loadAddon()!.unlock(fd),
  advise: (fd: number, pattern: number) => loadAddon()!.advise(fd, pattern),
  map: (fd: number, offset: number, size: number, shared: boolean) =>
    loadAddon()!.map(fd, offset, size, shared),
  unmap: (memory: ArrayBuffer) => loadAddon()!.unmap(memory),
  preferHugePages: (memory: Buffer) => loadAddon()!.preferHugePages(memory),
  trackTemporary(path: string) {
    const file = loadAddon()!.trackTemporary(changed(path));
    temporaryPaths.set(file, path);
    return file;
  },
  releaseTemporary: (file: TemporaryFile) => loadAddon()!.releaseTemporary(file),
  catchFatalSignals: (file: TemporaryFile) => loadAddon()!.catchFatalSignals(file),
  openNotifier: (onChanges: () => void) => loadAddon()!.openNotifier(onChanges),
  closeNotifier: (notifier: Notifier) => loadAddon()!.closeNotifier(notifier),
  addWatch: (notifier: Notifier, path: string, recursive: boolean, reads: boolean) =>
    loadAddon()!.addWatch(notifier, addonPath(path), recursive, reads),
  removeWatch: (notifier: Notifier, watch: number) => loadAddon()!.removeWatch(notifier, watch),
  takeChanges: (notifier: Notifier) => loadAddon()!.takeChanges(notifier),
  startSmbWatch: (fd: number, callback: TaskCallback) => loadAddon()!.startSmbWatch(fd, callback),
  openJob: (pid: number) => loadAddon()!.openJob(pid),
  closeJob: (job: Job, terminates: boolean) => loadAddon()!.closeJob(job, terminates),
  cancelTask: (task: Task) => loadAddon()!.cancelTask(task),
  watch: (path: string, recursive: boolean, listener: fs.WatchListener<Buffer>) =>
    fs.watch(at(path), { recursive, encoding: 'buffer' }, listener),
};
