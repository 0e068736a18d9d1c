import { types } from 'node:util';
import { printable } from './printable.js';

/**
 * What an error says beside its message.
 *
 * @hidden
 */
export interface ErrorDetails {
  /** The error's stable name, such as `ENOSPC`. */
  code: string;
  /** The error that led to this one. */
  cause?: unknown;
  /** The file that it is about. */
  path?: string;
  /** The descriptor that it is about. */
  fd?: number;
}

/** The base of every error that Surewrite throws. Tell them apart by `code`. */
export class SurewriteError extends Error {
  /** The name of its class. */
  override name = 'SurewriteError';
  /** The system's code, such as `ENOSPC`, where there is one. */
  readonly code: string;
  /** The file that it is about, if there is one. */
  declare readonly path?: string;
  /** The descriptor that it is about, if there is one. */
  declare readonly fd?: number;
  /** On Windows, the system's own error number. */
  declare readonly win32Code?: number;

  constructor(message: string, { code, cause, path, fd }: ErrorDetails) {
    super(printable(message), cause === undefined ? undefined : { cause });
    this.code = code;
    if (path !== undefined) this.path = path;
    if (fd !== undefined) this.fd = fd;
    const win32Code = win32CodeOf(cause);
    if (win32Code !== undefined) this.win32Code = win32Code;
  }
}

/** A write that did not finish. */
export class WriteError extends SurewriteError {
  /** The name of its class. */
  override name = 'WriteError';
  /** How many bytes, from the start of the data, the system is known to have taken. */
  readonly bytesWritten: number;
  /** Bytes after those whose fate is unknown, because a call was given up while it ran. Mostly 0. */
  readonly bytesInFlight: number;

  constructor(
    message: string,
    details: ErrorDetails & { bytesWritten: number; bytesInFlight?: number },
  ) {
    super(message, details);
    this.bytesWritten = details.bytesWritten;
    this.bytesInFlight = details.bytesInFlight ?? 0;
  }
}

/** A file could not be opened, read, synced, moved or the like. */
export class FileError extends SurewriteError {
  /** The name of its class. */
  override name = 'FileError';
}

/** A bad argument or option. Its code is `ERR_INVALID_OPTION`. */
export class OptionError extends SurewriteError {
  /** The name of its class. */
  override name = 'OptionError';
  /** The name of the argument or option. */
  readonly option: string;

  constructor(option: string, problem: string) {
    super(`"${option}" ${problem}`, { code: 'ERR_INVALID_OPTION' });
    this.option = option;
  }
}

/** A wait was ended by `timeoutMs` (`ETIMEDOUT`) or by `signal` (`ABORT_ERR`). */
export class WaitError extends SurewriteError {
  /** The name of its class. */
  override name = 'WaitError';
}

/** Something that cannot be done on this platform or without the addon: `ERR_UNSUPPORTED`. */
export class UnsupportedError extends SurewriteError {
  /** The name of its class. */
  override name = 'UnsupportedError';

  constructor(message: string, path?: string) {
    super(message, { code: 'ERR_UNSUPPORTED', path });
  }
}

/** Node has no name for some errors, such as ESTALE and EDQUOT, and says that they are unknown. */
function nameOfUnknown(error: unknown): string | undefined {
  const { code, errno } = error as { code?: unknown; errno?: unknown };
  if (typeof errno !== 'number' || !/^unknown/i.test(String(code))) return undefined;
  const { constants } = process.getBuiltinModule('node:os');
  return Object.entries(constants.errno).find(([, number]) => number === -errno)?.[0];
}

export function codeOf(error: unknown): string | undefined {
  const code = (error as { code?: unknown } | null | undefined)?.code;
  return typeof code === 'string' ? (nameOfUnknown(error) ?? code) : undefined;
}

export function win32CodeOf(error: unknown): number | undefined {
  return (error as { win32Code?: number } | null | undefined)?.win32Code;
}

const UNNAMED_CAUSES: Record<string, string> = {
  EDQUOT: 'disk quota exceeded',
  ENOLCK: 'no locks available',
  ESTALE: 'stale file handle',
};

/** Under jest, Node's own errors come from another realm. */
const isError = (value: unknown): value is Error =>
  value instanceof Error || types.isNativeError(value);

const FLAGS: Record<string, string> = {
  ChildProcess: '--allow-child-process',
  Net: '--allow-net',
  WorkerThreads: '--allow-worker',
  // The model turns off fsync and its like, which the addon has too.
  '': '--allow-addons',
};

/** Node's permission model seldom says which flag it wants. */
function explainDenial({ permission, resource, message }: Record<string, unknown>): string {
  const access = /^FileSystem(Read|Write)$/.exec(String(permission))?.[1]?.toLowerCase();
  const flag = access ? `--allow-fs-${access} for ${String(resource)}` : FLAGS[String(permission)];
  return flag ? `Node's permission model needs ${flag}` : String(message);
}

/** An error's cause in a few words, such as "no space left on device (ENOSPC)". */
export function explain(error: unknown): string {
  const message = isError(error) ? error.message : String(error);
  if (codeOf(error) === 'ERR_ACCESS_DENIED' && !(error instanceof SurewriteError))
    return explainDenial(error as Record<string, unknown>);
  const unknown = isError(error) && nameOfUnknown(error);
  if (unknown) return `${UNNAMED_CAUSES[unknown] ?? 'system error'} (${unknown})`;
  const system = /^([A-Z][A-Z0-9]+): (.+?), \w+(?: '.*)?$/s.exec(message);
  if (system) return `${system[2]} (${system[1]})`;
  return error instanceof SurewriteError ? message.replace(/^./, (c) => c.toLowerCase()) : message;
}

/** Wraps the failure of `action`, a verb such as "open", on a path. Our own errors pass through. */
export function fileError(action: string, path: string, cause: unknown): SurewriteError {
  if (cause instanceof SurewriteError) return cause;
  const code = codeOf(cause) ?? 'UNKNOWN';
  return new FileError(`Cannot ${action} ${path}: ${explain(cause)}`, { code, cause, path });
}

export function closedError(what: string, path?: string): SurewriteError {
  return new FileError(`The ${what} is closed`, { code: 'ERR_CLOSED', path });
}
