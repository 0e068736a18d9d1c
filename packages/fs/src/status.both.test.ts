import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { scratchFolder } from '@surewrite/test-support';
import { expect, test } from 'vitest';
import { listFolder, run, runSync, statusAt } from './index.js';

test.each([true, false])(
  'a listing and both forms of a call agree, with follow: %s',
  async (follow) => {
    const top = scratchFolder();
    fs.writeFileSync(`${top}/file`, 'data');
    execFileSync('touch', ['-d', '1960-01-01 00:00:00.123456789', `${top}/file`]);
    fs.mkdirSync(`${top}/folder`);
    execFileSync('mkfifo', [`${top}/pipe`]);
    const links = { broken: 'none', link: 'file', round: 'round', through: 'file/x' };
    for (const [name, text] of Object.entries(links)) fs.symlinkSync(text, `${top}/${name}`);

    const listing = await listFolder(top, follow);
    const kinds = {};
    for (const index of listing.indexes()) {
      const [name, status] = [listing.nameAt(index), listing.statusAt(index)];
      expect(runSync(statusAt(`${top}/${name}`, follow))).toEqual(status);
      expect(await run(statusAt(`${top}/${name}`, follow))).toEqual(status);
      expect(status.isLink).toBe(name in links);
      kinds[name] = status.kind;
    }
    expect(kinds).toEqual({
      ...{ broken: 'link', round: 'link', through: 'link', link: follow ? 'file' : 'link' },
      ...{ file: 'file', folder: 'folder', pipe: 'FIFO' },
    });
    expect(runSync(statusAt(`${top}/file/x`, follow))).toBeUndefined();
  },
);
