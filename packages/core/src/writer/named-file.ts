import fs from 'node:fs';
import { dirname } from 'node:path';
import { codeOf, fileError } from '../errors.js';
import type { Destination } from './destination.js';
import type { DiskWork } from './disk-work.js';
import { Handle, isSameFile } from './handle.js';
import type { WriterSettings } from './options.js';
import type { Parcel } from './parcel.js';
import type { Housekeeping } from './rotation/housekeeping.js';
import { Rotation } from './rotation/rotation.js';

function openFlags(append: boolean): number | string {
  if (process.platform === 'win32') return append ? 'a' : 'w';
  const { O_APPEND, O_CREAT, O_NOCTTY, O_NONBLOCK, O_TRUNC, O_WRONLY } = fs.constants;
  // Without O_APPEND, a write after logrotate's copytruncate would leave a hole of zeros.
  return O_WRONLY | O_CREAT | O_APPEND | O_NONBLOCK | O_NOCTTY | (append ? 0 : O_TRUNC);
}

function statIfThere(path: string): fs.BigIntStats | undefined {
  try {
    return fs.statSync(path, { bigint: true, throwIfNoEntry: false });
  } catch {
    return undefined; // Out of reach, as after dropping privileges. The open file still works.
  }
}

/** Whether a blocking open would have waited: for a FIFO's reader, or for a file's lease to end. */
function isTooEarly(error: unknown, path: string): boolean {
  if (codeOf(error) === 'EAGAIN') return true;
  return codeOf(error) === 'ENXIO' && statIfThere(path)?.isFIFO() === true;
}

/** The path and its parents, as far as they do not exist. A root, such as Windows' NUL, is never made. */
function missingUpFrom(path: string, levels: number): string[] {
  const parent = dirname(path);
  if (levels === 0 || parent === path || fs.existsSync(path)) return [];
  return [path, ...missingUpFrom(parent, levels - 1)];
}

/** A path that a writer opens, and opens again when the file is rotated, replaced or deleted. */
export class NamedFile implements Destination {
  readonly path: string;
  handle: Handle | undefined;
  readonly #settings: WriterSettings;
  readonly #disk: DiskWork;
  readonly #onTrouble: (error: Error) => void;
  /** Of the latest file, as it was opened. */
  #stats: fs.BigIntStats | undefined;
  #rotation: Rotation | undefined;
  #isPinned = false;
  #troubleIsReported = false;

  constructor(
    path: string,
    settings: WriterSettings,
    disk: DiskWork,
    onTrouble: (error: Error) => void,
  ) {
    this.path = path;
    this.#settings = settings;
    this.#disk = disk;
    this.#onTrouble = onTrouble;
    this.#open();
  }

  admit(parcel: Parcel): number | undefined {
    if (!this.handle && !this.#open()) return undefined;
    for (let hasMoved = this.#hasMoved(); !hasMoved || this.#follow(); hasMoved = true) {
      const end = this.#rotation?.admit(parcel, this.handle!);
      if (end === undefined) break;
      if (end > parcel.written) return end;
    }
    return parcel.records.bytes.length;
  }

  /** What `send` writes goes to the file that is open, whatever has become of its name. */
  withoutFollowing(send: () => void): void {
    this.#isPinned = true;
    send();
    this.#isPinned = false;
  }

  retire(): void {
    const { handle } = this;
    this.handle = undefined;
    if (handle) this.#disk.retire(handle);
  }

  get housekeeping(): Housekeeping | undefined {
    return this.#rotation?.housekeeping;
  }

  /** A link stays as it is, and the file behind it is rotated. */
  get #name(): string {
    return this.#rotation?.path ?? this.path;
  }

  #hasMoved(): boolean {
    // Rotation renames whatever has the name, so that has to be our file.
    const follows = this.#rotation ?? (this.#settings.followName && !this.#isPinned);
    if (!follows || !this.#stats!.isFile()) return false;
    const atName = statIfThere(this.#name);
    if (atName && isSameFile(atName, this.#stats!)) return false;
    // A file that was only renamed is still wanted: that is also how programs publish one.
    return this.#rotation !== undefined || atName !== undefined || this.#isDeleted();
  }

  #isDeleted(): boolean {
    try {
      return this.handle!.stat()!.nlink === 0n;
    } catch (error) {
      return codeOf(error) === 'ESTALE'; // By another client of an NFS share.
    }
  }

  /** If the new file cannot be opened, as before logrotate has set its owner, the old one stays. */
  #follow(): boolean {
    const old = this.handle!;
    try {
      if (!this.#open()) return false;
    } catch (error) {
      // With its folder gone too, a deleted file is no longer wanted.
      const matters = this.#rotation ?? (codeOf(error) !== 'ENOENT' && this.#isDeleted());
      if (matters && !this.#troubleIsReported) this.#onTrouble(error as Error);
      this.#troubleIsReported ||= Boolean(matters);
      return false;
    }
    this.#troubleIsReported = false;
    this.#disk.noteNewNameIn(dirname(this.#name));
    this.#disk.retire(old);
    return true;
  }

  /** Returns false if it is too early. */
  #open(): boolean {
    const { append = true, mkdir, rotate } = this.#settings;
    const [path, earlier] = [this.#name, this.#stats];
    const mode = this.#settings.mode ?? (earlier && Number(earlier.mode) & 0o777);
    try {
      const newNames = missingUpFrom(path, mkdir ? Infinity : 1);
      if (newNames.length > 1) fs.mkdirSync(dirname(path), { recursive: true });
      this.handle = new Handle(fs.openSync(path, openFlags(append || !!earlier), mode), this.path);
      for (const name of newNames) this.#disk.noteNewNameIn(dirname(name));
      this.#stats = this.handle.stat()!;
    } catch (error) {
      if (isTooEarly(error, path)) return false;
      throw fileError('open', this.path, error);
    }
    if (rotate && this.#stats.isFile()) {
      this.#rotation ??= new Rotation(path, rotate, this.#onTrouble);
      this.#rotation.begin(this.#stats);
    }
    return true;
  }
}
