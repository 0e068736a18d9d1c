import { realpath, statfs } from 'node:fs/promises';
import { codeOf } from './errors.js';
import { systemPath } from './names.js';

export interface FileSystem {
  /** Such as `ext4` or `nfs`. Known on Linux only. */
  type: string;
  /** Whether every writer goes through this kernel. A type that is not listed is not trusted. */
  isLocal: boolean;
}

// The magic numbers of statfs(2). ext2 and ext3 share that of ext4.
const LOCAL_TYPES = {
  ext4: 0xef53,
  xfs: 0x58465342,
  btrfs: 0x9123683e,
  zfs: 0x2fc12fc1,
  f2fs: 0xf2f52010,
  bcachefs: 0xca451a4e,
  tmpfs: 0x01021994,
  ramfs: 0x858458f6,
  overlay: 0x794c7630,
  fat: 0x4d44,
  exfat: 0x2011bab0,
  ntfs3: 0x7366746e,
  squashfs: 0x73717368,
};
const REMOTE_TYPES = {
  nfs: 0x6969,
  cifs: 0xff534d42,
  smb2: 0xfe534d42,
  fuse: 0x65735546,
  '9p': 0x01021997,
  ceph: 0x00c36400,
};

export async function fileSystemOf(path: string): Promise<FileSystem> {
  if (process.platform === 'win32') {
    // A mapped drive resolves to its share.
    return { type: 'unknown', isLocal: !(await realpath(path)).startsWith('\\\\') };
  }
  const magic = (await statfs(systemPath(path))).type >>> 0;
  // Elsewhere the numbers are given out at boot, and mean nothing.
  if (process.platform !== 'linux') return { type: 'unknown', isLocal: true };
  const [type = `0x${magic.toString(16)}`] =
    Object.entries({ ...LOCAL_TYPES, ...REMOTE_TYPES }).find(([, it]) => it === magic) ?? [];
  return { type, isLocal: type in LOCAL_TYPES };
}

/** Whether asking about writers failed only for another account's file, or for lack of leases. */
export function cannotTellOfWriters(error: unknown): boolean {
  return ['EACCES', 'EPERM', 'EINVAL', 'ENOTSUP', 'ENOLCK', 'ENOSYS'].includes(codeOf(error)!);
}
