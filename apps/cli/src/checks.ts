// What `surewrite doctor` tries.
import { once } from 'node:events';
import { join } from 'node:path';
import { isatty } from 'node:tty';
import { codeOf, explain } from '@surewrite/core/internal';
import { volumeInfo, withLock, writeAtomic } from '@surewrite/durable';
import { background, blocking, immediate, listFolder, run, traitsOf } from '@surewrite/fs';
import { addonStatus } from '@surewrite/native';
import { isInUse } from '@surewrite/ready-check';
import { describeSize, remedyFor, weaknessOf } from '@surewrite/ready-check/internal';
import type { Finding } from './finding.js';
import { STDOUT } from './output.js';
import { leasesOnShare, notificationsOnShare } from './share-checks.js';

const NOTIFY_PATIENCE_MS = 1000;
const MOST_FOLDERS_COUNTED = 20_000;
const SLOW_SYNC_MS = 20;
const CAP_LEASE = 1n << 28n;

/** `trial` is a path in the folder that the check may create. */
type Check = (folder: string, trial: string) => Finding | Promise<Finding>;

async function writeTrial(path: string): Promise<void> {
  const fd = await background.open(path, 'w');
  await background.write(fd, 'trial').finally(() => background.close(fd));
}

const addon: Check = () => {
  const status = addonStatus();
  if (status.addon) return { finding: `loaded from ${status.path}` };
  return { finding: `not loaded: ${status.reason}`, remedy: status.remedy };
};

const fileSystem: Check = async (folder) => {
  const { type, isLocal, freeBytes } = await volumeInfo(folder);
  const version = immediate.shareOf(folder)?.options.get('vers');
  const reach = !isLocal
    ? 'may have writers elsewhere'
    : immediate.exportedBy(folder)
      ? 'local and exported by NFS'
      : 'local';
  return {
    finding: `${type}${version ? ` ${version}` : ''}, ${reach}, ${describeSize(freeBytes)} free`,
  };
};

const notifications: Check = async (folder, trial) => {
  const volume = await run(traitsOf(folder));
  if (!volume.isLocal) return notificationsOnShare(folder, volume, () => writeTrial(trial));
  const watcher = immediate.watch(folder, false, () => {});
  try {
    const told = once(watcher, 'change', { signal: AbortSignal.timeout(NOTIFY_PATIENCE_MS) });
    const start = performance.now();
    await Promise.all([told, writeTrial(trial)]);
    return { finding: `one arrived in ${(performance.now() - start).toFixed(1)} ms` };
  } catch (error) {
    if (codeOf(error) !== 'ABORT_ERR') throw error;
    return { finding: 'none arrived within a second', remedy: 'Use --poll' };
  } finally {
    watcher.close();
  }
};

function hasLeaseCapability(): boolean {
  const status = process.platform === 'linux' ? blocking.readText('/proc/self/status') : '';
  const capabilities = /^CapEff:\s*(\w+)/m.exec(status)?.[1];
  return !capabilities || (BigInt(`0x${capabilities}`) & CAP_LEASE) !== 0n;
}

const leases: Check = async (folder, trial) => {
  const volume = await run(traitsOf(folder));
  const weakness = weaknessOf(folder, volume);
  if (weakness)
    return { finding: `${weakness.cause}; the evidence is \`quiet\``, remedy: remedyFor(weakness) };
  if (volume.shareLease) return leasesOnShare(folder, volume.shareLease, hasLeaseCapability());
  const fd = blocking.open(trial, 'w');
  const whileOpen = await isInUse(trial).finally(() => blocking.close(fd));
  if (whileOpen === true && volume.listsOpenFiles) {
    const whose = process.geteuid!() === 0 ? 'all' : "this account's";
    return { finding: `${whose} processes are searched; the evidence is \`no-visible-writer\`` };
  }
  if (whileOpen !== true || (await isInUse(trial)) !== false) {
    const cause = 'the system does not say who is writing';
    return {
      finding: `${cause}; the evidence is \`closed\` or \`quiet\``,
      remedy: remedyFor({ cause }),
    };
  }
  if (hasLeaseCapability())
    return { finding: 'the system says who is writing, for the files of every account' };
  return {
    finding:
      "the system says who is writing this account's files; for others the evidence is `closed` or `quiet`",
    remedy:
      'Run as the owner of the uploads, or with CAP_LEASE (systemd: AmbientCapabilities, Docker: --cap-add LEASE)',
  };
};

const locks: Check = async (folder, trial) => {
  const second = () => withLock(trial, () => 'granted', { timeoutMs: 0 }).catch(codeOf);
  await writeTrial(trial);
  const outcome = await withLock(trial, second).catch(codeOf);
  if (outcome === 'ETIMEDOUT') {
    if ((await run(traitsOf(folder))).sharesLocks)
      return { finding: 'a second holder is kept out' };
    const finding = 'a second holder on this machine is kept out, but none on another';
    return { finding, remedy: 'On NFS and SMB, mount it without nolock, local_lock and nobrl' };
  }
  const remedy = immediate.hasAddon()
    ? 'Mount it with locking on, or keep lock files on a local disk'
    : 'Load the addon';
  return { finding: `they do not work here (${outcome})`, remedy };
};

async function countFolders(top: string): Promise<number> {
  const found = [top];
  for (const folder of found) {
    if (found.length >= MOST_FOLDERS_COUNTED) break;
    try {
      const listing = await listFolder(folder, false);
      for (const index of listing.indexes()) {
        if (listing.kindAt(index) === 'folder') found.push(join(folder, listing.nameAt(index)));
      }
    } catch {
      // What cannot be read takes no watches.
    }
  }
  return found.length;
}

const inotifyLimits: Check = async (folder) => {
  if (process.platform !== 'linux') return { finding: 'there are none on this system' };
  // A user namespace can lower the machine's.
  const limit = (name: string) =>
    Math.min(
      ...[`fs/inotify/max_user_${name}`, `user/max_inotify_${name}`]
        .map((setting) => `/proc/sys/${setting}`)
        .filter((path) => blocking.stat(path))
        .map((path) => Number(blocking.readText(path))),
    );
  const [watches, count] = [limit('watches'), await countFolders(folder)];
  const needed = `${count}${count >= MOST_FOLDERS_COUNTED ? ' or more' : ''}`;
  const finding = `${watches} watches and ${limit('instances')} watchers for this account; this tree needs ${needed}`;
  if (count * 2 <= watches) return { finding };
  return { finding, remedy: `sysctl fs.inotify.max_user_watches=${Math.max(524_288, count * 4)}` };
};

const syncCost: Check = async (_, trial) => {
  const times = [];
  for (let round = 0; round < 5; round++) {
    const start = performance.now();
    await writeAtomic(trial, 'trial');
    times.push(performance.now() - start);
  }
  const medianMs = times.sort((a, b) => a - b)[2]!;
  const finding = `an atomic write with its two syncs takes ${medianMs.toFixed(1)} ms`;
  if (/^(tmp|ram)fs$/.test((await volumeInfo(trial)).type)) {
    return {
      finding: `${finding}, but this is memory`,
      remedy: 'Keep what must survive a restart on a disk',
    };
  }
  return medianMs < SLOW_SYNC_MS
    ? { finding }
    : { finding, remedy: 'Let many records share a sync, with openLog' };
};

const standardOutput: Check = () => {
  const stats = blocking.fstat(STDOUT);
  const plainKind = isatty(STDOUT)
    ? 'terminal'
    : stats.isFile()
      ? 'file'
      : stats.isCharacterDevice()
        ? 'device'
        : 'pipe';
  const kind = addonStatus().addon?.handleKind(STDOUT) ?? plainKind;
  const risk = {
    pipe: 'cuts it at exit',
    socket: 'cuts it at exit',
    'message-socket': 'loses large writes',
  }[kind as string];
  if (!risk) return { finding: `a ${kind}` };
  return {
    finding: `a ${kind}; plain Node ${risk}`,
    remedy: 'In your own programs: node --import @surewrite/core/register',
  };
};

export const CHECKS: Record<string, Check> = {
  addon,
  'file system': fileSystem,
  notifications,
  leases,
  locks,
  'inotify limits': inotifyLimits,
  sync: syncCost,
  'standard output': standardOutput,
};

export function couldNotTry(error: unknown): Finding {
  const isLimit =
    ['ENOSPC', 'EMFILE'].includes(codeOf(error)!) &&
    (error as NodeJS.ErrnoException).syscall === 'watch';
  const remedy = isLimit
    ? 'Raise fs.inotify.max_user_watches and max_user_instances'
    : codeOf(error) === 'ERR_ACCESS_DENIED'
      ? 'Start Node with that flag'
      : 'Run it as an account that can write here';
  return { finding: `could not be tried: ${explain(error)}`, remedy };
}
