import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { scratchFolder } from '@surewrite/test-support';
import { expect, test } from 'vitest';
import { writeAtomic } from '../index.js';

test.each([
  ['its own', (folder) => ['-m', 'user:1234:rw,group::-', `${folder}/a`]],
  ["none, whatever its folder's default", (folder) => ['-dm', 'user:1234:rw', folder]],
])('a replaced file keeps its access list: %s', async (_, args) => {
  const folder = scratchFolder();
  const list = () => execFileSync('getfacl', ['-pn', `${folder}/a`], { encoding: 'utf8' });
  fs.writeFileSync(`${folder}/a`, 'old', { mode: 0o640 });
  execFileSync('setfacl', args(folder));
  const before = list();
  await writeAtomic(`${folder}/a`, 'new');
  expect(list()).toBe(before);
});
