import { fileError } from '@surewrite/core/internal';
import { clock, isWithin, PinnedFolder, type Steps } from '@surewrite/fs';
import type { Claim } from '../claims/claim.js';
import { idOf, isVersion, versionOf, type Header } from '../claims/header.js';
import { lookAt } from '../claims/sight.js';
import {
  fillOrRemove,
  relativePathOf,
  type Arrival,
  type ClaimingParts,
  type Refusal,
} from '../intake/claiming.js';
import { hasDestinationInside, holdsDestination } from '../intake/own-files.js';
import { gatherCompanions, giveBack, take } from '../intake/take.js';
import { syncEntries, together } from '../syncing.js';
import { findMarker } from './inspect.js';
import { survey } from './survey.js';

/** One rename takes all of it. A sender may be at work inside, so it looks before and after. */
export function* claimFolder(parts: ClaimingParts, arrival: Arrival): Steps<Claim | Refusal> {
  const { site, owner, options } = parts;
  const { path, relativePath, digest, evidence, unfinished } = arrival;
  if (yield* holdsDestination(site.places, relativePath)) return 'ours';
  const top = new PinnedFolder(site.places.folder);
  const found = yield* survey(top, relativePath);
  if (!found || found.status.modified !== digest) return 'gone';
  if (yield* hasDestinationInside(site.places, found)) return 'ours';
  const { status } = found;

  const marker = (yield* findMarker(options, path))?.path;
  const isBeside = marker && !isWithin(path, marker) && isWithin(top.path, marker);
  const companions = isBeside ? [relativePathOf(top.path, marker)] : [];
  const header: Header = {
    ...versionOf(status, evidence),
    relativePath,
    companions,
    kind: 'folder',
    unfinished,
  };
  const claim = yield* owner.makeClaim(
    idOf(relativePath, status.inode, digest, status.changed),
    header,
  );
  return yield* fillOrRemove(claim, fill(parts, claim, top));
}

function* fill(
  { site, options }: ClaimingParts,
  claim: Claim,
  top: PinnedFolder,
): Steps<Refusal | undefined> {
  if (!(yield* take(top, claim))) return 'gone';
  try {
    claim.heldSince = clock.now();
    const sight = yield* lookAt(claim, site.runner, options.lease);
    const isSame = sight?.status.kind === 'folder' && isVersion(sight.status, claim.version);
    const isBusy = !claim.header.unfinished && sight?.writers === 'held';
    if ((!isSame || isBusy) && (yield* giveBack(claim, top))) return isSame ? 'open' : 'gone';
    yield* gatherCompanions(claim, top.path);
    if (site.sync)
      yield* together(syncEntries(claim.folder, [claim.name]), claim.syncHome(), top.sync());
  } catch (error) {
    site.reporter.error(fileError('finish claiming', top.pathOf(claim.name), error));
  }
  return undefined;
}
