// Node's permission model: `node --permission`.
import fs from 'node:fs';
import { promisify } from 'node:util';
import { loadAddon, type DescriptorCalls } from '@surewrite/native';

const { permission } = process as { permission?: { has(scope: string, path?: string): boolean } };

export const hasPermissionModel = permission !== undefined;
export const mayStartPrograms = permission?.has('child') ?? true;
/** The model covers the network only in a Node that has the flag. */
export const mayUseNetwork = (): boolean =>
  !permission || permission.has('net') || !process.allowedNodeEnvironmentFlags.has('--allow-net');

const byNode: DescriptorCalls = {
  fsync: (fd) => promisify(fs.fsync)(fd),
  fsyncSync: (fd) => fs.fsyncSync(fd),
  fchmod: (fd, mode) => promisify(fs.fchmod)(fd, mode),
  fchmodSync: (fd, mode) => fs.fchmodSync(fd, mode),
  fchown: (fd, uid, gid) => promisify(fs.fchown)(fd, uid, gid),
  fchownSync: (fd, uid, gid) => fs.fchownSync(fd, uid, gid),
  // As strings, because a negative number would mean now.
  futimes: (fd, accessed, modified) => promisify(fs.futimes)(fd, `${accessed}`, `${modified}`),
};

/** The model turns these off in `node:fs`, and no flag of it turns them on but `--allow-addons`. */
export function descriptorCalls(): DescriptorCalls {
  return (permission && loadAddon()) || byNode;
}

export function fdatasync(fd: number): Promise<void> {
  return permission ? descriptorCalls().fsync(fd) : promisify(fs.fdatasync)(fd);
}

/** The error that the model itself gives. */
export function denial(scope: 'FileSystemWrite' | 'Net', resource = ''): Error {
  const details = { code: 'ERR_ACCESS_DENIED', permission: scope, resource };
  return Object.assign(new Error('Access to this API has been restricted'), details);
}

/** For a path that the addon is about to change, which the model would not stop. */
export function permitted(path: string): string {
  if (!permission || permission.has('fs.write', path)) return path;
  throw denial('FileSystemWrite', path);
}
