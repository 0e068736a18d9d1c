// A service writes nothing into a folder that is still empty. So that `status` can see it there too,
// it holds a name among Linux's abstract sockets, which goes with its process and carries no data.
import { createHash } from 'node:crypto';
import { createServer } from 'node:net';
import { resolve } from 'node:path';
import { mayUseNetwork } from '@surewrite/core/internal';
import { call, nearlyRealPathOf, run, unless } from '@surewrite/fs';

const isLinux = process.platform === 'linux';

function prefixOf(folder: string): string {
  const hash = createHash('sha256').update(nearlyRealPathOf(resolve(folder)));
  return `surewrite-${hash.digest('hex').slice(0, 32)}-`;
}

/** For as long as this process lives. */
export function showPresence(folder: string): void {
  // A sandbox may forbid it, and the folder shows this process from its first file on.
  if (!isLinux || !mayUseNetwork()) return;
  const server = createServer((socket) => socket.destroy()).on('error', () => {});
  server.listen(`\0${prefixOf(folder)}${process.pid}`).unref();
}

export async function findPresent(folder: string): Promise<number[]> {
  if (!isLinux) return [];
  const sockets = await run(
    unless(['ENOENT', 'EACCES', 'ERR_ACCESS_DENIED'], call('readText', '/proc/net/unix')),
  );
  const names = sockets?.matchAll(new RegExp(`@${prefixOf(folder)}(\\d+)`, 'g')) ?? [];
  return Array.from(names, ([, pid]) => Number(pid));
}
