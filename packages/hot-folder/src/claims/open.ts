import { call, NO_FOLDER, unless, type PinnedFolder, type Steps } from '@surewrite/fs';
import { readSmallFile } from '../small-files.js';
import { Claim, isRecord, removeClaimFolder, startEntry, type Address } from './claim.js';
import type { Header } from './header.js';
import { History, JOURNAL_NAME, MOST_JOURNAL_BYTES, parseJournal } from './journal.js';
import { fromLabels, isLabel } from './label.js';
import type { Store } from './store.js';

export const UNIDENTIFIED = 'ERR_CLAIM_UNIDENTIFIED';

/** It fails at once, and all that is in it goes to a subfolder of `failed`. */
function unidentified(store: Store, address: Address, records: string[]): Claim {
  const relativePath = `unidentified-${address[1].slice(0, 8)}/claim`;
  const header: Header = { relativePath, size: 0, modified: 0, evidence: 'quiet', companions: [] };
  const stored = { header, history: new History(), records, hasJournal: false };
  const claim = new Claim(store, address, undefined, stored);
  const message =
    'These files were in a claim with no record of which is the upload, or where it arrived. It may not have been handled';
  claim.note({ error: { message, code: UNIDENTIFIED } });
  claim.note({ outcome: 'failed' });
  return claim;
}

/**
 * Reads a stored claim. Undefined, and cleared away, if it holds no file: a crash came before the
 * rename or after the filing. `starts` is how many attempts to assume if it has no journal.
 */
export function* openClaim(
  store: Store,
  home: PinnedFolder,
  address: Address,
  starts: number,
): Steps<Claim | undefined> {
  using folder = yield* unless(NO_FOLDER, home.enter(address[1]));
  const names = folder && (yield* unless(['ENOENT'], call('readdir', folder.route)));
  if (!names) return undefined;
  const records = names.filter(isRecord);
  if (records.length === names.length)
    return void (yield* removeClaimFolder(store, folder, address[1], records));

  let text;
  try {
    text = yield* unless(['ENOENT'], readSmallFile(folder.at(JOURNAL_NAME), MOST_JOURNAL_BYTES));
  } catch (error) {
    throw folder.reveal(error);
  }
  const { header, history } = parseJournal(text ?? '', folder.pathOf(JOURNAL_NAME));
  if (header)
    return new Claim(store, address, undefined, { header, history, records, hasJournal: true });

  const labelled = fromLabels(names.filter(isLabel));
  if (!labelled) return unidentified(store, address, records);
  const stored = { header: labelled, history: new History(), records, hasJournal: false };
  const claim = new Claim(store, address, undefined, stored);
  for (let count = 0; count < starts; count++) claim.note(startEntry());
  return claim;
}
