// What lies in a claim: the file, its companions, and the handler's output.
import { posix } from 'node:path';
import { call, unless, type Steps } from '@surewrite/fs';
import type { Claim } from '../claims/claim.js';
import type { Store } from '../claims/store.js';
import { syncEntries, together } from '../syncing.js';

/** What NFS and FUSE make of a file that is deleted while open. It goes by itself. */
const HIDDEN_WHILE_OPEN = /^\.(?:nfs|fuse_hidden)[\da-f]{8,}$/;
const SET_ASIDE = /^superseded-[\da-f]{8}$/;

function* contentsOf(claim: Claim): Steps<string[]> {
  return (yield* claim.list()).filter((name) => !HIDDEN_WHILE_OPEN.test(name));
}

export function outputsAmong(names: string[], { name, header }: Claim): string[] {
  const uploaded = [name, ...header.companions.map((path) => posix.basename(path))];
  return names.filter((it) => !uploaded.includes(it));
}

/** What is in the claim, with the handler's output on the disk by now. */
export function* secureContents(claim: Claim, sync: boolean): Steps<string[]> {
  const names = yield* contentsOf(claim);
  // With `sync`, also the file itself, which the handler may have edited.
  const unsynced = sync && claim.history.version ? names : outputsAmong(names, claim);
  if (unsynced.length > 0) yield* together(syncEntries(claim.folder, unsynced));
  return names;
}

/** So that what was made of one version is not taken for the next one's, nor stands in its way. */
export function* setOutputAside(claim: Claim, store: Store): Steps {
  const { folder, id } = claim;
  const outputs = outputsAmong(yield* contentsOf(claim), claim).filter((it) => !SET_ASIDE.test(it));
  if (outputs.length === 0) return;
  using aside = yield* store.enterOrMake(folder, `superseded-${id.slice(0, 8)}`);
  for (const name of outputs)
    yield* unless(['ENOENT'], call('rename', folder.at(name), aside.at(name)));
}
