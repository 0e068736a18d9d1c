// Beside its folder of claims, each process has a card that says who it is, and that it keeps locked.
// Format 1 has the facts in the file. Format 2 has them in its name, which no power cut, full disk or
// client's cache can empty.
import {
  call,
  cannotLock,
  closing,
  immediate,
  unless,
  type PinnedFolder,
  type Steps,
} from '@surewrite/fs';
import { parseObject, readUpTo, UNTRUSTING_READ } from '../small-files.js';
import { isAlive, sharesMachine, shorten, type Identity } from './identity.js';

/** Another prefix than format 1's `by-`, so that a process of that version leaves these alone. */
export const OWNER_PREFIX = 'of-';
const OWNER_NAME = /^(?:by|of)-(\d+)-\w+$/;
const SUFFIX = '.card';
const MOST_CARD_BYTES = 4096;

export interface Card extends Identity {
  /** Who sees its lock: `all`, or those who come through this device of its machine. */
  lockReach?: string;
}

export const isOwnerName = (name: string) => OWNER_NAME.test(name);

export const isCardOf = (owner: string, name: string) =>
  name.startsWith(`${owner}.`) && name.endsWith(SUFFIX);

export function cardNameOf(owner: string, card: Card): string {
  const { host, boot, pidNamespace, startTicks, lockReach } = card;
  return [owner, host, boot, pidNamespace, startTicks, lockReach].join('.') + SUFFIX;
}

function parseName(name: string): Card {
  const [owner = '', host = '', ...rest] = name.slice(0, -SUFFIX.length).split('.');
  const [boot, pidNamespace, startTicks, lockReach] = rest.map((fact) => fact || undefined);
  const pid = Number(OWNER_NAME.exec(owner)![1]);
  return { host, pid, boot, pidNamespace, startTicks, lockReach };
}

/** Undefined for one that a power cut has emptied. */
function parseText(text: string): Card | undefined {
  const stored = parseObject(text) as Partial<Identity> & { hasLock?: boolean };
  if (typeof stored.host !== 'string') return undefined;
  return { ...shorten(stored as Identity), lockReach: stored.hasLock ? 'all' : undefined };
}

/** Undefined where there are no locks: without the addon, and on some shares. */
export function tryLock(fd: number, shared: boolean): boolean | undefined {
  try {
    return immediate.hasAddon() ? immediate.tryLock(fd, shared) : undefined;
  } catch (error) {
    if (cannotLock(error)) return undefined;
    throw error;
  }
}

/** `isFree` is what the card's lock says, if it could be asked. */
function judge(card: Card, own: Card, isFree: boolean | undefined): boolean | 'unknown' {
  const { lockReach } = card;
  const locksMeet =
    isFree &&
    lockReach !== undefined &&
    lockReach === own.lockReach &&
    (lockReach === 'all' || sharesMachine(card, own));
  const byPid = isAlive(card, own);
  // With no start time to compare, the number may be another process's by now.
  if (byPid === true && card.startTicks) return true;
  return locksMeet ? false : byPid;
}

/** Whether the card's process lives; or the card, if nothing tells. */
export function* isCardAlive(store: PinnedFolder, name: string, own: Card): Steps<boolean | Card> {
  const fd = yield* unless(['ENOENT'], call('open', store.at(name), UNTRUSTING_READ));
  return fd !== undefined && (yield* closing(fd, ask(fd)));

  function* ask(fd: number): Steps<boolean | Card> {
    const isFree = tryLock(fd, true);
    if (isFree === false) return true;
    const card = name.startsWith(OWNER_PREFIX)
      ? parseName(name)
      : parseText(yield* readUpTo(fd, MOST_CARD_BYTES, store.pathOf(name)));
    if (!card) return false;
    const verdict = judge(card, own, isFree);
    return verdict === 'unknown' ? card : verdict;
  }
}
