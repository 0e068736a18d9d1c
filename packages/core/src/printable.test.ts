import { expect, test } from 'vitest';
import { fileError } from './errors.js';
import { printable } from './printable.js';

test('escapes what a terminal or a log would obey, and nothing else', () => {
  expect(printable('a\n\x1b[2J\x9b\u202e\udc80 é😀\\')).toBe(
    'a\\n\\u001b[2J\\u009b\\u202e\\udc80 é😀\\',
  );
});

test('a hostile name stays on one line of an error, and exact in its path', () => {
  const cause = Object.assign(new Error("ENOENT: no such file or directory, open 'a\nb'"), {
    code: 'ENOENT',
  });
  expect(fileError('open', 'a\nb', cause)).toMatchObject({
    message: 'Cannot open a\\nb: no such file or directory (ENOENT)',
    path: 'a\nb',
  });
});
