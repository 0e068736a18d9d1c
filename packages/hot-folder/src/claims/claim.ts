import { basename, dirname, join, posix } from 'node:path';
import {
  call,
  clock,
  closing,
  lstatIfThere,
  run,
  syncFolder,
  unless,
  type Steps,
} from '@surewrite/fs';
import {
  History,
  JOURNAL_NAME,
  parseJournal,
  toLine,
  VERSION,
  type Entry,
  type Header,
} from './journal.js';

export async function namesIn(folder: string): Promise<string[]> {
  return (await run(unless(['ENOENT'], call('readdir', folder)))) ?? [];
}

/** A file that has been taken out of the hot folder, in a folder of its own beside its journal. */
export class Claim {
  /** Whether this process saw that it holds the version that was announced. */
  isConfirmed = false;

  /** The folder's name begins with the job's id. */
  constructor(
    public folder: string,
    readonly header: Header,
    readonly history = new History(),
  ) {}

  /** Undefined, and cleared away, if it holds no file: a crash came before the claim or after filing. */
  static async open(folder: string): Promise<Claim | undefined> {
    const journal = join(folder, JOURNAL_NAME);
    const names = (await namesIn(folder)).filter((name) => name !== JOURNAL_NAME);
    if (names.length === 0) return void (await run(removeEmptyClaim(folder)));
    const text = (await run(unless(['ENOENT'], call('readText', journal)))) ?? '';
    const { header, history } = parseJournal(text, journal);
    if (header) return new Claim(folder, header, history);

    // A power cut has taken the journal. Companions have the longer names.
    const [name] = names.sort((one, other) => one.length - other.length) as [string];
    const size = Number((await run(lstatIfThere(join(folder, name))))?.size);
    const claim = new Claim(folder, {
      version: VERSION,
      relativePath: name,
      size,
      modified: 0,
      evidence: 'quiet',
    });
    await run(claim.write(claim.header, false));
    await run(claim.note({ startedAt: new Date(clock.wallTime()).toISOString() }, false));
    return claim;
  }

  get id(): string {
    return basename(this.folder).split('.')[0]!;
  }

  get name(): string {
    return posix.basename(this.header.relativePath);
  }

  get path(): string {
    return join(this.folder, this.name);
  }

  /** The entry counts from now on, even if it cannot be written. */
  note(entry: Entry, sync: boolean): Steps {
    this.history.add(entry);
    return this.write(entry, sync);
  }

  *write(record: Header | Entry, sync: boolean): Steps {
    const fd = yield* call('open', join(this.folder, JOURNAL_NAME), 'a');
    yield* closing(fd, append(fd, toLine(record), sync));
  }

  /** Puts the names that lead to the file on the disk. */
  *syncNames(): Steps {
    yield* syncFolder(this.folder);
    yield* syncFolder(dirname(this.folder));
  }
}

function* append(fd: number, line: string, sync: boolean): Steps {
  yield* call('write', fd, line);
  if (sync) yield* call('fsync', fd);
}

export function* removeEmptyClaim(folder: string): Steps {
  yield* unless(['ENOENT'], call('unlink', join(folder, JOURNAL_NAME)));
  yield* unless(['ENOENT'], call('rmdir', folder));
}
