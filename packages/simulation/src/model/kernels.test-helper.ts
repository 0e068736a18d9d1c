// Runs the same operations through the real door and through the model, and writes down the answers.
import { blocking, constants, immediate, listFolder, Listing } from '@surewrite/fs';
import { CHANGE_KINDS } from '@surewrite/native';
import { immediateCalls, waitingCalls } from './door.js';
import { FileCalls } from './file-calls.js';
import { toListing } from './stats.js';
import { Volume } from './volume.js';

const PIN_FLAGS = 0o1000_0000 | constants.O_DIRECTORY | constants.O_NOFOLLOW;

/** A call of the door, with relative paths, and with a number of one's own for each descriptor. */
export type Operation = [name: string, ...args: (string | number | boolean)[]];

export function realKernel(top: string) {
  return { top, calls: { ...blocking, ...immediate }, list: (path) => listFolder(path, false) };
}

export function modelKernel() {
  const volume = new Volume({ now: 0 });
  const process = new FileCalls(volume, { pid: 2, uid: 0, isOurs: true });
  process.mkdir('/top');
  const list = async (path) => {
    const folder = process.folderAt(path);
    const entries = process
      .readdir(path)
      .map((it) => [it, folder.entries.get(it).inode.attributes]);
    const { names, records } = toListing(entries);
    return new Listing(names, records);
  };
  return {
    top: '/top',
    calls: { ...waitingCalls(process), ...immediateCalls(process) },
    list,
    volume,
  };
}

const describeStats = (stats) =>
  stats?.isFile()
    ? `file of ${stats.size} bytes, ${stats.nlink} links, mode ${(stats.mode & 0o700n).toString(8)}`
    : stats && (stats.isDirectory() ? 'folder' : 'link');

const describeStatus = (status) =>
  status && [status.kind, status.isLink, status.kind === 'file' && status.size];

function describeListing(listing) {
  return [...listing.indexes()].map((it) => [
    listing.nameAt(it),
    describeStatus(listing.statusAt(it)),
  ]);
}

/** Cookies differ, so moves are numbered as they come. */
function takeNotices({ calls }, notifier) {
  const [notices, cookies] = [[], [0]];
  for (let batch; (batch = calls.takeChanges(notifier));) {
    const names = batch.names.toString().split('\0');
    for (let at = 0; at < batch.fields.length; at += 4) {
      const [watch, kind, isFolder, cookie] = batch.fields.subarray(at, at + 4);
      if (!cookies.includes(cookie)) cookies.push(cookie);
      const name = names[at / 4] + (isFolder ? '/' : '');
      notices.push(
        `${watch} ${CHANGE_KINDS[kind]} ${name} ${cookies.indexOf(cookie) || ''}`.trim(),
      );
    }
  }
  // Whether the addon drops a reader that came and went is a race, and the model here always does.
  const isVisit =
    notices.length === 2 && notices[0].replace('opened', 'reader-closed') === notices[1];
  return isVisit ? [] : notices;
}

/** The top folder is watched. Notices are taken after each call, because merging is a race. */
export async function answersOf(kernel, operations: Operation[]) {
  const { calls, top } = kernel;
  // `@1/a` is a name in the folder that is pinned as 1.
  const at = (path) =>
    path.startsWith('@')
      ? path.replace(/^@(\d)/, (_, slot) => `/proc/self/fd/${fds.get(Number(slot))}`)
      : `${top}/${path}`;
  const notifier = calls.openNotifier(() => {});
  const fds = new Map();
  const close = (slot) => void (calls.close(fds.get(slot)), fds.delete(slot));
  const special = {
    open(slot, path, flags) {
      if (fds.has(slot)) close(slot);
      fds.set(slot, calls.open(at(path), flags));
    },
    pin: (slot, path) => special.open(slot, path, PIN_FLAGS),
    close,
    read(slot) {
      const into = Buffer.alloc(64);
      return into.toString('latin1', 0, calls.read(fds.get(slot), into, 0));
    },
    fstat: (slot) => describeStats(calls.fstat(fds.get(slot))),
    lstat: (path) => describeStats(calls.lstat(at(path))),
    status: (path) => describeStatus(calls.status(at(path))),
    probeFile(path) {
      const { hasWriter, status } = calls.probeFile(at(path));
      return [hasWriter, describeStatus(status)];
    },
    list: async (path) => describeListing(await kernel.list(at(path))),
    watch: (path) => calls.addWatch(notifier, at(path), false, false),
    unwatch: (watch) => calls.removeWatch(notifier, watch),
  };
  const ask = (name, first, ...rest) => {
    if (typeof first === 'number' && !['open', 'pin', 'unwatch'].includes(name) && !fds.has(first))
      return 'not open';
    if (special[name]) return special[name](first, ...rest);
    if (typeof first === 'number') return calls[name](fds.get(first), ...rest);
    return calls[name](...[first, ...rest].map(at));
  };

  const answers = [];
  calls.addWatch(notifier, top, false, false);
  for (const operation of operations) {
    let answer;
    try {
      answer = await ask(...operation);
    } catch (error) {
      answer = error.code ?? error;
    }
    answers.push(
      `${operation.join(' ')}: ${JSON.stringify(answer)}`,
      ...takeNotices(kernel, notifier),
    );
  }
  for (const slot of fds.keys()) close(slot);
  calls.closeNotifier(notifier);
  return answers;
}
