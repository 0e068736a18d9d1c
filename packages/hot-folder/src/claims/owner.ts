import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import { open, rename } from 'node:fs/promises';
import { join } from 'node:path';
import { FileError, writeFullSync, type SurewriteError } from '@surewrite/core';
import { codeOf, fileError } from '@surewrite/core/internal';
import { call, run, runSync, traitsOf, unless, type Steps } from '@surewrite/fs';
import { loadAddon } from '@surewrite/native';
import { Claim, namesIn, removeEmptyClaim } from './claim.js';
import { isAlive, ownIdentity, sharesMachine, type Identity } from './identity.js';
import { JOURNAL_NAME, VERSION } from './journal.js';

const PREFIX = 'by-';
const MOST_SPARES = 16;
/** The shares whose locks reach other machines. FUSE keeps them to itself. */
const LOCKING_SHARES = ['nfs', 'cifs', 'smb2', 'ceph'];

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
    if (this.#cardFd !== undefined && fs.existsSync(this.folder)) return;
    this.#dropCard();
    runSync(unless(['EEXIST'], call('mkdir', this.#claims)));
    // The card first: others judge only those who have a folder.
    const fd = (this.#cardFd = fs.openSync(`${this.folder}.card`, 'w'));
    const card: Card = { version: VERSION, ...this.#identity, hasLock: tryToLock(fd) };
    writeFullSync(fd, JSON.stringify(card));
    fs.mkdirSync(this.folder, { recursive: true });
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
    if (this.#cardFd !== undefined) fs.closeSync(this.#cardFd);
    this.#cardFd = undefined;
  }

  async #isDead(folder: string): Promise<boolean> {
    await using file = await open(`${folder}.card`).catch((error) => {
      if (codeOf(error) === 'ENOENT') return undefined;
      throw error;
    });
    const text = await file?.readFile('utf8');
    // Gone with a clean end, or emptied by a power cut.
    if (!file || !text?.replaceAll('\0', '')) return true;
    const card = JSON.parse(text) as Card;
    const { type, isLocal } = await run(traitsOf(this.#claims));
    const locksReach =
      isLocal ||
      LOCKING_SHARES.includes(type) ||
      process.platform === 'win32' ||
      sharesMachine(card, this.#identity);
    const addon = loadAddon();
    if (addon && card.hasLock && locksReach) return addon.tryLock(file.fd, true);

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
        await rename(join(dead, name), folder);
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
    return loadAddon()?.tryLock(fd) ?? false;
  } catch (error) {
    // A share without locks: the card says so, and the process id has to do.
    if (['ENOLCK', 'ENOTSUP', 'ENOSYS', 'EINVAL'].includes(codeOf(error)!)) return false;
    throw error;
  }
}
