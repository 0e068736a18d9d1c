import { expect, test } from 'vitest';
import { Filter } from './filter.js';

function accepts(options, relative, isFolder = false) {
  const location = { name: relative.split('/').at(-1), relative, path: `/in/${relative}` };
  return new Filter(options, expect.unreachable).accepts(location, isFolder);
}

test.each([
  'a.part',
  'A.TMP',
  'a.crdownload',
  'a.filepart',
  '~$Book.xlsx',
  '.a.swp',
  '.a.swx',
  'a~',
  '.#a',
  '#a#',
  '.~lock.a.ods#',
  '.a.csv.Xk3pQ9',
  '.nfs0001',
  '.surewrite-1.tmp',
  'x\n.part',
])('%j is a temporary name, unless the list is changed', (name) => {
  expect([accepts({}, name), accepts({ temporaryNames: ['*.x'] }, name)]).toEqual([false, true]);
});

test.each([
  [{}, '.env.sample', true],
  [{}, 'department.csv', true],
  [{ include: '*.csv' }, 'x/.a.csv', true],
  [{ include: '*.csv' }, 'a.CSV', false],
  [{ include: './*.csv' }, 'x/a.csv', false],
  [{ include: './*.csv' }, 'a.csv', true],
  [{ include: '/in/x/*' }, 'x/a', true],
  [{ include: ['*.a', '*.b'] }, 'x.b', true],
  [{ include: /^X\//g, ignoreCase: true }, 'x/a', true],
  [{ include: (path) => path === '/in/a' }, 'a', true],
  [{ include: '*.csv', exclude: 'a*' }, 'a.csv', false],
  [{ marker: '{stem}.ok' }, 'a.ok', false],
  [{ marker: '{stem}.ok' }, 'a-ok', true],
  [{ marker: '../{name}' }, 'a', true],
  [{ checksum: true }, 'a.csv.md5', false],
])('%o on %s gives %s', (options, relative, expected) => {
  expect(accepts(options, relative)).toBe(expected);
});

test.each(['x', 'x/', 'x/**', '**/x/**'])(
  'excluding %s keeps the folder from being entered',
  (exclude) => {
    expect([
      accepts({ exclude }, 'x', true),
      accepts({ exclude, include: '*.a' }, 'y', true),
    ]).toEqual([false, true]);
  },
);

test('a function is told whether it is asked about a folder', () => {
  const options = { exclude: (_, isFolder) => isFolder };
  expect([accepts(options, 'a'), accepts(options, 'a', true)]).toEqual([true, false]);
});
