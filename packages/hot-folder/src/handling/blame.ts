// What a handler's error says about who is to blame.
import { codeOf, sleep } from '@surewrite/core/internal';
import { isFull } from '@surewrite/fs';

/** Not E2BIG or ENAMETOOLONG, which the file's name can cause. */
const CANNOT_START = ['ENOENT', 'EACCES', 'EAGAIN', 'ENOMEM', 'ETXTBSY', 'ENOEXEC'];
/** A shell's and env's for a program that cannot be run, and one that is not found. */
const CANNOT_RUN: unknown[] = [126, 127];
const STOP_SIGNALS: unknown[] = ['SIGHUP', 'SIGINT', 'SIGTERM', 'SIGKILL'];
/** A service manager signals all of a service's processes, in no fixed order. */
const STOP_SPREAD_MS = 1000;

/** As `child_process` describes a program that failed. */
type ProgramError = Partial<Record<'syscall' | 'code' | 'status' | 'signal' | 'killed', unknown>>;

function couldNotRun(error: unknown): boolean {
  const { syscall, code, status } = Object(error) as ProgramError;
  if (String(syscall).startsWith('spawn')) return CANNOT_START.includes(codeOf(error)!);
  return 'signal' in Object(error) && (CANNOT_RUN.includes(code) || CANNOT_RUN.includes(status));
}

/** Whether the trouble lies elsewhere than in the file. */
export function isNotTheFilesFault(error: unknown): boolean {
  const isLack = (it: unknown) => isFull(it) || ['EMFILE', 'ENFILE'].includes(codeOf(it)!);
  const { cause } = Object(error) as Error;
  return codeOf(error) === 'ERR_TRY_LATER' || couldNotRun(error) || isLack(error) || isLack(cause);
}

/** Whether its program was ended from outside. */
export function wasSignalled(error: unknown): boolean {
  const { signal, killed, code } = Object(error) as ProgramError;
  return STOP_SIGNALS.includes(signal) && !killed && code !== 'ETIMEDOUT';
}

/** Whether that was the service's own stop, which may reach us a moment later. */
export async function wasStopped(error: unknown, stop: AbortSignal): Promise<boolean> {
  if (wasSignalled(error)) await sleep(STOP_SPREAD_MS, stop).catch(() => {}); // Cut short by it.
  return stop.aborted && (wasSignalled(error) || isNotTheFilesFault(error));
}
