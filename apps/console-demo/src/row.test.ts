import { expect, test } from 'vitest';
import { isUnexpected, judge } from './row.js';

test.each([
  ['abcd', 'whole', 'whole', false],
  ['abcd', 'lost', 'whole', true],
  ['abc', 'lost', 'lost', false],
  ['abc', 'whole', 'lost', true],
  ['abdc', 'whole', 'lost', true],
  ['abcdd', 'whole', 'lost', true],
] as const)('abcd arriving as %s, expected %s, is %s', (received, expected, result, unexpected) => {
  const row = judge(Buffer.from('abcd'), Buffer.from(received), { label: 'a case', expected });

  expect(row).toMatchObject({ result, sent: 4, delivered: received.length });
  expect(isUnexpected(row)).toBe(unexpected);
});
