import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { FileError, type SurewriteError } from '@surewrite/core';
import { codeOf, fileError } from '@surewrite/core/internal';
import {
  background,
  blocking,
  call,
  cannotLock,
  immediate,
  makeFolder,
  readFull,
  run,
  runSync,
  traitsOf,
  unless,
  type Steps,
} from '@surewrite/fs';
import { Claim, namesIn, removeEmptyClaim } from './claim.js';
import { isAlive, ownIdentity, sharesMachine, type Identity } from './identity.js';
import { JOURNAL_NAME, VERSION } from './journal.js';

const PREFIX = 'by-';
const MOST_SPARES = 16;
const MOST_CARD_BYTES = 4096;

interface Card extends Identity {
  version: number;
  hasLock: boolean;
}

/**
 * This process's folder of claims. Beside it lies its card, which says who it is and is locked for
 * as long as it lives.
 */
export class Owner {
  readonly folder: string;
  readonly #claims: string;
  readonly #identity = ownIdentity();
  /** Claims that have been inherited, and could not be read yet. */
  readonly #unopened = new Set<string>();
  /** Emptied claim folders. Renaming one costs a fraction of removing it and making another. */
  readonly #spares: string[] = [];
  #cardFd: number | undefined;
  #count = 0;

  constructor(claims: string) {
    this.#claims = claims;
    this.folder = join(claims, `${PREFIX}${process.pid}-${randomUUID().slice(0, 8)}`);
  }

  /** Not before the first claim, since the hot folder need not exist until then. */
  establish(): void {
    if (this.#cardFd !== undefined && blocking.lstat(this.folder)) return;
    this.#dropCard();
    runSync(unless(['EEXIST'], call('mkdir', this.#claims)));
    // The card first: others judge only those who have a folder.
    const fd = (this.#cardFd = blocking.open(`${this.folder}.card`, 'w'));
    const card: Card = { version: VERSION, ...this.#identity, hasLock: tryToLock(fd) };
    blocking.write(fd, JSON.stringify(card));
    runSync(makeFolder(this.folder, false));
  }

  /** Never the same twice, although an id may be. */
  folderFor(id: string): string {
    return join(this.folder, `${id}.${this.#count++}`);
  }

  *makeClaimFolder(id: string): Steps<string> {
    const [folder, spare] = [this.folderFor(id), this.#spares.pop()];
    try {
      yield* spare ? call('rename', spare, folder) : call('mkdir', folder);
    } catch (error) {
      if (codeOf(error) !== 'ENOENT') throw error;
      this.establish();
      yield* call('mkdir', folder);
    }
    return folder;
  }

  /** For a claim that has been filed away. */
  *recycle({ folder, history }: Claim): Steps {
    // A handler that was cut off may still be running in it.
    if (history.attempts.length !== 1 || history.error || this.#spares.length === MOST_SPARES) {
      return yield* removeEmptyClaim(folder);
    }
    yield* unless(['ENOENT'], call('unlink', join(folder, JOURNAL_NAME)));
    this.#spares.push(folder);
  }

  /** Takes over the claims of the dead. */
  async recover(
    adopt: (claim: Claim) => void,
    report: (error: SurewriteError) => void,
  ): Promise<void> {
    const names = await namesIn(this.#claims);
    for (const name of names.filter((it) => it.startsWith(PREFIX) && !it.endsWith('.card'))) {
      const folder = join(this.#claims, name);
      try {
        if (folder !== this.folder && (await this.#isDead(folder))) await this.#inherit(folder);
      } catch (error) {
        report(fileError('recover the claims in', folder, error));
      }
    }
    for (const folder of this.#unopened) {
      try {
        const claim = await Claim.open(folder);
        this.#unopened.delete(folder);
        if (claim) adopt(claim);
      } catch (error) {
        report(fileError('recover the claim', folder, error));
      }
    }
  }

  /** Claims that are left wait for the next process, which finds this one dead. */
  close(): void {
    if (this.#cardFd === undefined) return;
    for (const spare of this.#spares.splice(0))
      runSync(unless(['ENOTEMPTY'], removeEmptyClaim(spare)));
    this.#dropCard();
    runSync(unless(['ENOENT', 'ENOTEMPTY', 'EEXIST'], call('rmdir', this.folder)));
    runSync(unless(['ENOENT'], call('unlink', `${this.folder}.card`)));
  }

  #dropCard(): void {
    if (this.#cardFd !== undefined) blocking.close(this.#cardFd);
    this.#cardFd = undefined;
  }

  async #isDead(folder: string): Promise<boolean> {
    const fd = await run(unless(['ENOENT'], call('open', `${folder}.card`, 'r')));
    // The card goes with a clean end.
    return fd === undefined || this.#isCardOfDead(fd, folder).finally(() => background.close(fd));
  }

  async #isCardOfDead(fd: number, folder: string): Promise<boolean> {
    const text = (await readFull(fd, Buffer.alloc(MOST_CARD_BYTES), 0)).toString();
    // Emptied by a power cut.
    if (!text.replaceAll('\0', '')) return true;
    const card = JSON.parse(text) as Card;
    const { sharesLocks } = await run(traitsOf(this.#claims));
    const locksReach = sharesLocks || sharesMachine(card, this.#identity);
    if (immediate.hasAddon() && card.hasLock && locksReach) return immediate.tryLock(fd, true);

    const verdict = isAlive(card, this.#identity);
    if (verdict !== 'unknown') return !verdict;
    if ((await namesIn(folder)).length === 0) return false;
    const message = `Cannot tell from here whether process ${card.pid} on ${card.host} lives, so its claims stay. If it is dead, remove ${folder}.card`;
    throw new FileError(message, { code: 'ERR_OWNER_UNKNOWN', path: folder });
  }

  async #inherit(dead: string): Promise<void> {
    for (const name of await namesIn(dead)) {
      this.establish();
      const folder = this.folderFor(name.split('.')[0]!);
      try {
        await background.rename(join(dead, name), folder);
        this.#unopened.add(folder);
      } catch (error) {
        // Of several heirs, one wins each claim.
        if (codeOf(error) !== 'ENOENT') throw error;
      }
    }
    await run(unless(['ENOENT'], call('rmdir', dead)));
    await run(unless(['ENOENT'], call('unlink', `${dead}.card`)));
  }
}

function tryToLock(fd: number): boolean {
  try {
    return immediate.hasAddon() && immediate.tryLock(fd);
  } catch (error) {
    // A share without locks: the card says so, and the process id has to do.
    if (cannotLock(error)) return false;
    throw error;
  }
}
