import fs from 'node:fs';
import { scratchFolder } from '@surewrite/test-support';
import { expect, test } from 'vitest';
import { routeOf } from './links.js';
import { runSync } from './steps.js';

test.each([
  ['real/file', 'real/file'],
  ['app', 'app data real/file'],
  ['data/../app', 'data app data real/file'],
  ['broken', 'broken real/none'],
])('the route of %s', (path, route) => {
  const top = scratchFolder();
  fs.mkdirSync(`${top}/real`);
  fs.writeFileSync(`${top}/real/file`, '');
  const links = { data: `${top}/real`, app: 'data/file', broken: 'real/none/deeper' };
  for (const [name, text] of Object.entries(links)) fs.symlinkSync(text, `${top}/${name}`);
  expect(runSync(routeOf(`${top}/${path}`))).toEqual(route.split(' ').map((it) => `${top}/${it}`));
});

test('a route that goes round ends', () => {
  const path = `${scratchFolder()}/self`;
  fs.symlinkSync('self', path);
  expect(runSync(routeOf(path))).toContain(path);
});
