import fs from 'node:fs';
import { basename, dirname } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { node } from '@surewrite/test-support';

export const contents = (path) => fs.readFileSync(path, 'utf8');

export const script = (source) => node(`import { createWriter } from '@surewrite/core'; ${source}`);

/** Lines of ten bytes, numbered from `from`. */
export const numbered = (count, from = 0) =>
  Array.from({ length: count }, (_, n) => `${String(from + n).padStart(9, '0')}\n`);

/** What a log's rotated files hold, oldest first, and then the live one. */
export function generations(path) {
  const names = fs.readdirSync(dirname(path)).sort();
  const rotated = names
    .filter((name) => name.startsWith(`${basename(path)}.`) && !name.endsWith('.tmp'))
    .filter((name) => !names.includes(`${name}.gz`))
    .map((name) => `${dirname(path)}/${name}`);
  return [...rotated, ...[path].filter(fs.existsSync)].map((file) =>
    file.endsWith('.gz') ? gunzipSync(fs.readFileSync(file)).toString() : contents(file),
  );
}

/** Takes all the room in a small volume. Returns the function that gives it back. */
export function fillUp(folder, spareBytes = 0) {
  const { bavail, bsize } = fs.statfsSync(folder);
  fs.writeFileSync(`${folder}/filler`, Buffer.alloc(bavail * bsize - spareBytes));
  return () => fs.rmSync(`${folder}/filler`);
}
