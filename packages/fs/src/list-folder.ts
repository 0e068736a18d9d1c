import { join } from 'node:path';
import { codeOf } from '@surewrite/core/internal';
import { background, immediate } from './calls.js';
import { Listing, RECORD_BYTES, toRecord } from './listing.js';
import { encodeName } from './names.js';
import { statsOfName } from './status.js';
import { run } from './steps.js';

const STATS_AT_ONCE = 64;

/** A listing of just these names, which are sorted. */
export async function listNames(
  folder: string,
  names: string[],
  follow: boolean,
): Promise<Listing> {
  const found: Buffer[] = [];
  const records = Buffer.alloc(names.length * RECORD_BYTES);
  let nameEnd = 0;
  for (let start = 0; start < names.length; start += STATS_AT_ONCE) {
    const batch = names.slice(start, start + STATS_AT_ONCE);
    const outcomes = await Promise.allSettled(
      batch.map((name) => run(statsOfName(join(folder, name), follow))),
    );
    outcomes.forEach((outcome, index) => {
      // A failure is met again, and reported, when the entry is checked by itself.
      const entry = outcome.status === 'fulfilled' ? outcome.value : [];
      if (!entry) return;
      const name = encodeName(batch[index]!);
      let at = found.length * RECORD_BYTES;
      for (const field of toRecord((nameEnd += name.length), entry[0], entry[1])) {
        at = records.writeDoubleLE(field, at);
      }
      found.push(name);
    });
  }
  return new Listing(Buffer.concat(found), records.subarray(0, found.length * RECORD_BYTES));
}

let addonCanList = true;

export async function listFolder(path: string, follow: boolean): Promise<Listing> {
  try {
    if (addonCanList && immediate.hasAddon()) {
      const { names, records } = await background.listFolder(path, follow);
      return new Listing(names, records);
    }
  } catch (error) {
    if (codeOf(error) !== 'ENOTSUP') throw error;
    addonCanList = false;
  }
  return listNames(path, await background.readdir(path), follow);
}
