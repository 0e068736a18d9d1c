import type { BigIntStats } from 'node:fs';
import { sep } from 'node:path';
import { codeOf } from '@surewrite/core/internal';
import { background, immediate } from './calls.js';
import { leadsNowhere } from './errors.js';
import { Listing } from './listing.js';
import { encodeName } from './names.js';
import { FIELDS, recordsAgreeWithNode, toRecord } from './record.js';
import { isAnyShareMounted } from './shares/mounts.js';

const STATS_AT_ONCE = 64;

/** Undefined if the name is gone, and no stats if it could not be examined. */
async function examine(
  path: string,
  follow: boolean,
): Promise<[BigIntStats?, isLink?: boolean] | undefined> {
  let own;
  try {
    own = await background.lstat(path);
    if (!own?.isSymbolicLink()) return own && [own];
    return [(follow && (await background.stat(path))) || own, true];
  } catch (error) {
    // Any other failure is met again, and reported, when the name is checked by itself.
    return leadsNowhere(error) ? own && [own, true] : [];
  }
}

/** A listing of just these names, which are sorted. */
export async function listNames(
  folder: string,
  names: string[],
  follow: boolean,
): Promise<Listing> {
  const found: Buffer[] = [];
  const records = new Float64Array(names.length * FIELDS);
  // Not `join`, which under Bun damages a name that is not UTF-8.
  const prefix = folder.endsWith(sep) ? folder : folder + sep;
  let nameEnd = 0;
  for (let start = 0; start < names.length; start += STATS_AT_ONCE) {
    const batch = names.slice(start, start + STATS_AT_ONCE);
    const entries = await Promise.all(batch.map((name) => examine(prefix + name, follow)));
    entries.forEach((entry, index) => {
      if (!entry) return;
      const name = encodeName(batch[index]!);
      records.set(toRecord((nameEnd += name.length), ...entry), found.length * FIELDS);
      found.push(name);
    });
  }
  const size = found.length * FIELDS * records.BYTES_PER_ELEMENT;
  return new Listing(Buffer.concat(found), Buffer.from(records.buffer, 0, size));
}

let addonCanList = recordsAgreeWithNode;

export async function listFolder(path: string, follow: boolean): Promise<Listing> {
  try {
    if (addonCanList && immediate.hasAddon()) {
      // A link may lead to a share, where each call has to wait for its turn.
      const mayLeave = follow && isAnyShareMounted();
      const { names, records } = await background.listFolder(path, follow && !mayLeave);
      const listing = new Listing(names, records);
      if (!mayLeave || ![...listing.indexes()].some((at) => listing.isLinkAt(at))) return listing;
    }
  } catch (error) {
    if (codeOf(error) !== 'ENOTSUP') throw error;
    addonCanList = false;
  }
  return listNames(path, await background.readdir(path), follow);
}
