import { hostname } from 'node:os';
import { codeOf } from '@surewrite/core/internal';
import { blocking } from '@surewrite/fs';
import { idOf } from './header.js';

/** Tells a process from every other. All but `host` and `pid` are known on Linux only. */
export interface Identity {
  host: string;
  pid: number;
  boot?: string;
  pidNamespace?: string;
  startTicks?: string;
}

function fromProc(read: () => string): string | undefined {
  try {
    return process.platform === 'linux' ? read().trim() : undefined;
  } catch {
    // No /proc, or no such process, or one that is hidden from this account.
    return undefined;
  }
}

function statusOf(pid: number): { state?: string; startTicks?: string } {
  const line = fromProc(() => blocking.readText(`/proc/${pid}/stat`));
  // The name before these fields may hold spaces and brackets.
  const fields = line?.slice(line.lastIndexOf(')') + 2).split(' ');
  return { state: fields?.[0], startTicks: fields?.[19] };
}

/** In a form that fits into a file name. */
export function shorten({ host, pid, boot, pidNamespace, startTicks }: Identity): Identity {
  return {
    host: `${host.replace(/[^\w-]/g, '_').slice(0, 24)}-${idOf(host).slice(0, 8)}`,
    pid,
    boot: boot?.replace(/\W/g, ''),
    pidNamespace: pidNamespace?.replace(/\D/g, ''),
    startTicks,
  };
}

export function ownIdentity(): Identity {
  return shorten({
    host: hostname(),
    pid: process.pid,
    boot: fromProc(() => blocking.readText('/proc/sys/kernel/random/boot_id')),
    pidNamespace: fromProc(() => blocking.readlink('/proc/self/ns/pid')),
    startTicks: statusOf(process.pid).startTicks,
  });
}

export function sharesMachine(one: Identity, other: Identity): boolean {
  return one.host === other.host || (one.boot !== undefined && one.boot === other.boot);
}

/** By its process id, which means nothing on another machine or in another container. */
export function isAlive(other: Identity, own: Identity): boolean | 'unknown' {
  if (!sharesMachine(other, own) || !(other.pid > 0)) return 'unknown';
  // What a sandbox hides from one of the two proves nothing.
  if (other.boot !== own.boot) return other.boot && own.boot ? false : 'unknown';
  if (other.pidNamespace !== own.pidNamespace) return 'unknown';
  try {
    process.kill(other.pid, 0);
  } catch (error) {
    if (codeOf(error) === 'ESRCH') return false;
  }
  const { state, startTicks = other.startTicks } = statusOf(other.pid);
  return state !== 'Z' && (!other.startTicks || startTicks === other.startTicks);
}
