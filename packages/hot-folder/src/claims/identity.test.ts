import { expect, test } from 'vitest';
import { isAlive, ownIdentity } from './identity.js';

const own = ownIdentity();

test.each(['boot', 'pidNamespace', 'startTicks'])(
  'a live process is not taken for dead because one side cannot read its %s',
  (fact) => {
    const confined = { ...own, [fact]: undefined };
    expect([isAlive(own, confined), isAlive(confined, own)]).not.toContain(false);
  },
);

test.each(['boot', 'startTicks'])('one with another %s is dead', (fact) => {
  expect(isAlive({ ...own, [fact]: '1' }, own)).toBe(false);
});
