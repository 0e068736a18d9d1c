// JSON Lines: a header, then a line for each file that was handled or has gone. The last line of a path counts.
import { basename, dirname, join } from 'node:path';
import { FileError, WriteError } from '@surewrite/core';
import { fileError } from '@surewrite/core/internal';
import { writeAtomic } from '@surewrite/durable';
import {
  call,
  closing,
  constants,
  isSameFolder,
  NO_FOLDER,
  run,
  statusAt,
  unless,
  type Steps,
} from '@surewrite/fs';
import { isId, isPath } from '../claims/header.js';
import { toLine } from '../claims/journal.js';
import type { Failure } from '../events.js';
import { rest } from '../runner.js';
import { parseObject } from '../small-files.js';
import { syncFile } from '../syncing.js';

const NAME = 'surewrite-in-place';
const FORMAT = 1;
/** The file is written anew when it has this many outdated lines, and as many as current ones. */
const MOST_OUTDATED = 1000;

export interface Handled {
  relativePath: string;
  size: number;
  /** The mtime in microseconds. */
  modified: number;
  id: string;
  failure?: { failedAt: string; attempts: number; error: Failure };
}

function isHandled(line: Record<string, unknown>): line is Record<string, unknown> & Handled {
  return isId(line.id) && typeof line.size === 'number' && typeof line.modified === 'number';
}

/** A folder that has been moved, or is mounted somewhere else now, keeps its state. */
function* isAnother(stored: string, folder: string): Steps<boolean> {
  if (stored === folder || (yield* isSameFolder(stored, folder))) return false;
  return !!(yield* unless([...NO_FOLDER, 'EACCES'], call('readdir', stored)))?.length;
}

/** An empty folder may be a volume that is away, and so proves nothing. */
function* hasGone(
  path: string,
  top: string,
  listings: Map<string, Set<string> | undefined>,
): Steps<boolean> {
  const folder = dirname(path);
  if (!listings.has(folder)) {
    const names = yield* unless([...NO_FOLDER, 'EACCES'], call('readdir', folder));
    listings.set(folder, names && new Set(names));
  }
  const names = listings.get(folder);
  if (names) return names.size > 0 && !names.has(basename(path));
  return folder !== top && (yield* hasGone(folder, top, listings));
}

/** Which version of each file has been handled. */
export class State {
  readonly files = new Map<string, Handled>();
  #lines = 0;
  /** Whether this process has written it anew, and so is not just reading it. */
  #isOurs = false;
  /** Lines are added one after the other, and never while the file is written anew. */
  #writing: Promise<unknown> = Promise.resolve();

  constructor(
    readonly path: string,
    readonly folder: string,
  ) {}

  has(relativePath: string, size: number, mtimeMs: number): boolean {
    const handled = this.files.get(relativePath);
    return handled?.size === size && handled.modified / 1000 === mtimeMs;
  }

  /** Those that are still there. */
  *findFailed(): Steps<Handled[]> {
    const failed = [];
    for (const it of this.files.values())
      if (it.failure && (yield* statusAt(join(this.folder, it.relativePath), false)))
        failed.push(it);
    return failed;
  }

  /** Skips the lines that it cannot read, but refuses a file that is something else. */
  *load(): Steps {
    const { path } = this;
    let text;
    try {
      text = yield* unless(['ENOENT'], call('readText', path));
    } catch (error) {
      throw fileError('read', path, error);
    }
    const [first = '', ...lines] = text?.split('\n') ?? [];
    const { format, version, folder } = parseObject(first);
    if (text && format !== NAME)
      throw new FileError(`${path} is not the state of a hot folder, and is left alone`, {
        code: 'ERR_DAMAGED',
        path,
      });
    if (text && version !== FORMAT) {
      const message = `${path} has format ${String(version)}, and this Surewrite reads up to ${FORMAT}`;
      throw new FileError(message, { code: 'ERR_FORMAT_VERSION', path });
    }
    if (typeof folder === 'string' && (yield* isAnother(folder, this.folder))) {
      const message = `${path} is the state of ${folder}. Give ${this.folder} one of its own`;
      throw new FileError(message, { code: 'EBUSY', path });
    }
    for (const line of lines.map(parseObject)) {
      if (!isPath(line.relativePath)) continue;
      if (isHandled(line)) this.files.set(line.relativePath, line);
      else this.files.delete(line.relativePath);
    }
  }

  /** Forgets the files that went while nobody watched; but not all, which a volume that is away explains. */
  *prune(): Steps {
    const listings = new Map<string, Set<string> | undefined>();
    const gone = [];
    for (const relativePath of this.files.keys()) {
      if (yield* hasGone(join(this.folder, relativePath), this.folder, listings))
        gone.push(relativePath);
      yield* rest();
    }
    if (gone.length < this.files.size) for (const it of gone) this.files.delete(it);
  }

  rewrite(): Promise<void> {
    return this.#inTurn(() => this.#writeAll());
  }

  /** It counts from when it is stored. */
  add(handled: Handled, sync: boolean): Promise<void> {
    return this.#inTurn(async () => {
      await this.#append(handled, sync);
      this.files.set(handled.relativePath, handled);
    });
  }

  async delete(relativePath: string): Promise<void> {
    if (this.files.delete(relativePath) && this.#isOurs)
      await this.#inTurn(() => this.#append({ relativePath }, false));
  }

  /** Resolves when all that was asked for is written. */
  async close(): Promise<void> {
    await this.#writing;
  }

  #inTurn(work: () => Promise<void>): Promise<void> {
    const turn = this.#writing.then(work);
    this.#writing = turn.catch(() => {}); // Its own caller is told.
    return turn.catch((error) => {
      const { path } = this;
      const cause: unknown = error instanceof WriteError ? error.cause : error;
      throw fileError('write', path, cause ?? error);
    });
  }

  async #writeAll(): Promise<void> {
    const header = JSON.stringify({ format: NAME, version: FORMAT, folder: this.folder });
    await writeAtomic(this.path, header + Array.from(this.files.values(), toLine).join(''));
    [this.#lines, this.#isOurs] = [this.files.size, true];
  }

  async #append(line: object, sync: boolean): Promise<void> {
    if (this.#lines > 2 * this.files.size + MOST_OUTDATED) await this.#writeAll();
    const open = () => call('open', this.path, constants.O_WRONLY | constants.O_APPEND);
    // Somebody may have removed it.
    let fd = await run(unless(['ENOENT'], open()));
    if (fd === undefined) await this.#writeAll();
    fd ??= await run(open());
    await run(closing(fd, call('write', fd, toLine(line))));
    this.#lines++;
    if (sync) await run(syncFile(this.path));
  }
}
