import fs, { type BigIntStats } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { codeOf } from '@surewrite/core/internal';
import { decodeName, encodeName, systemPath } from '@surewrite/fs';
import { loadAddon } from '@surewrite/native';
import { Listing, RECORD_BYTES, toRecord } from './listing.js';

const STATS_AT_ONCE = 64;

// Much quicker than those of node:fs/promises.
const [stat, lstat] = [promisify(fs.stat), promisify(fs.lstat)];

export function leadsNowhere(error: unknown): boolean {
  return ['ENOENT', 'ENOTDIR', 'ELOOP'].includes(codeOf(error)!);
}

export async function statIfThere(path: string, follow: boolean): Promise<BigIntStats | undefined> {
  try {
    return await (follow ? stat : lstat)(systemPath(path), { bigint: true });
  } catch (error) {
    if (leadsNowhere(error)) return undefined;
    throw error;
  }
}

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
      batch.map((name) => statIfThere(join(folder, name), follow)),
    );
    outcomes.forEach((outcome, index) => {
      // A failure is met again, and reported, when the entry gets its own look.
      const stats = outcome.status === 'fulfilled' ? outcome.value : undefined;
      if (outcome.status === 'fulfilled' && !stats) return;
      const name = encodeName(batch[index]!);
      let at = found.length * RECORD_BYTES;
      for (const field of toRecord((nameEnd += name.length), stats)) {
        at = records.writeDoubleLE(field, at);
      }
      found.push(name);
    });
  }
  return new Listing(Buffer.concat(found), records.subarray(0, found.length * RECORD_BYTES));
}

let addonCanList = true;

export async function listFolder(path: string, follow: boolean): Promise<Listing> {
  const addon = addonCanList && loadAddon();
  try {
    if (addon) {
      const { names, records } = await addon.listFolder(systemPath(path), follow);
      return new Listing(names, records);
    }
  } catch (error) {
    if (codeOf(error) !== 'ENOTSUP') throw error;
    addonCanList = false;
  }
  // As Latin-1, names keep their bytes and sort by them.
  const names = (await readdir(systemPath(path), 'latin1')).sort();
  const decode = (name: string) =>
    /[\x80-\xff]/.test(name) ? decodeName(Buffer.from(name, 'latin1')) : name;
  return listNames(path, names.map(decode), follow);
}
