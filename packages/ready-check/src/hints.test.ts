import fs from 'node:fs';
import { scratchFolder, until } from '@surewrite/test-support';
import { expect, test, vi } from 'vitest';
import { Subscription } from './hints.js';

test('a change wakes only those who wait for that name, after others in the folder have left', async () => {
  const folder = scratchFolder();
  const [left, waiting, bystander] = [vi.fn(), vi.fn(), vi.fn()];
  const subscribe = (name, listener) => {
    const subscription = new Subscription([`${folder}/${name}`], listener);
    expect(subscription.renew()).toBe(true);
    return subscription;
  };
  const staying = [subscribe('a', waiting), subscribe('b', bystander)];
  subscribe('a', left).close();
  fs.writeFileSync(`${folder}/a`, '');
  await until(() => expect(waiting).toHaveBeenCalled());
  staying.forEach((subscription) => subscription.close());
  expect([left.mock.calls, bystander.mock.calls]).toEqual([[], []]);
});
