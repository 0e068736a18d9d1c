import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import {
  blocking,
  call,
  constants,
  isWindows,
  NO_FOLDER,
  runSync,
  statusAt,
  traitsOf,
  unless,
  type PinnedFolder,
  type Steps,
} from '@surewrite/fs';
import { shareWith } from '../group.js';
import { cardNameOf, OWNER_PREFIX, tryLock, type Card } from './card.js';
import { Claim } from './claim.js';
import type { Header } from './header.js';
import { ownIdentity } from './identity.js';
import type { Store } from './store.js';

const { O_CREAT, O_NOFOLLOW, O_NONBLOCK, O_WRONLY } = constants;

/** This process's folder of claims, and its card. */
export class Owner {
  readonly name = `${OWNER_PREFIX}${process.pid}-${randomUUID().slice(0, 8)}`;
  readonly #store: Store;
  readonly #sync: boolean;
  readonly #identity = ownIdentity();
  #card: { fd: number; name: string } | undefined;
  /** Windows and shares may refuse to remove a name of a file that is open. */
  #mayLinkCard = false;

  constructor(store: Store, sync: boolean) {
    this.#sync = sync;
    this.#store = store;
  }

  /** This process as it would be on its card, if it could lock that. */
  *describe(store: PinnedFolder): Steps<Card> {
    const { sharesLocks } = yield* traitsOf(store.route);
    const lockReach = sharesLocks ? 'all' : `${(yield* statusAt(store.route, true))?.device}`;
    return { ...this.#identity, lockReach };
  }

  /** Its folder is made when it is first needed, and again if the hot folder has been made anew. */
  *enter(): Steps<PinnedFolder> {
    const home = yield* unless(NO_FOLDER, this.#store.enter(this.name));
    if (home) return home;
    // In one go, so that no two claims do it at once.
    runSync(this.#establish());
    if (this.#sync) yield* this.#store.sync();
    return yield* this.#store.enter(this.name);
  }

  *makeClaim(id: string, header: Header): Steps<Claim> {
    using home = yield* this.enter();
    const card = this.#mayLinkCard ? home.at(`../${this.#card?.name}`) : undefined;
    return yield* Claim.create(this.#store, home, [this.name, `${id}.1`], header, card);
  }

  /** Claims that are left wait for the next process, which finds no card. */
  close(): void {
    if (!this.#card) return;
    const { name } = this.#card;
    this.#dropCard();
    using store = runSync(unless(NO_FOLDER, this.#store.enter()));
    if (!store) return;
    const removal = this.#store.removeFolder(store.at(this.name));
    runSync(unless([...NO_FOLDER, 'ENOTEMPTY', 'EEXIST'], removal));
    runSync(unless(['ENOENT'], call('unlink', store.at(name))));
  }

  get path(): string {
    return join(this.#store.path, this.name);
  }

  *#establish(): Steps {
    yield* this.#store.prepare();
    using store = yield* this.#store.enter();
    // The card first: others judge only those who have a folder.
    if (!this.#card || !(yield* statusAt(store.at(this.#card.name), false)))
      yield* this.#makeCard(store);
    (yield* this.#store.enterOrMake(store, this.name)).close();
  }

  *#makeCard(store: PinnedFolder): Steps {
    this.#dropCard();
    const card = yield* this.describe(store);
    const name = cardNameOf(this.name, card);
    const create = () => call('open', store.at(name), O_WRONLY | O_CREAT | O_NOFOLLOW | O_NONBLOCK);
    const fd = yield* this.#store.withSpareInode(create);
    this.#card = { fd, name };
    this.#mayLinkCard = !isWindows && (yield* traitsOf(store.route)).isLocal;
    yield* shareWith(this.#store.group, fd);
    if (tryLock(fd, false)) return;
    this.#card.name = cardNameOf(this.name, { ...card, lockReach: undefined });
    yield* call('rename', store.at(name), store.at(this.#card.name));
  }

  #dropCard(): void {
    if (this.#card) blocking.close(this.#card.fd);
    this.#card = undefined;
  }
}
