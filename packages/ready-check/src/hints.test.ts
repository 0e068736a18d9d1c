import fs from 'node:fs';
import { scratchFolder } from '@surewrite/test-support';
import { expect, test, vi } from 'vitest';
import { onHint } from './hints.js';

test('a change wakes only those who wait for that name, after others in the folder have left', async () => {
  const folder = scratchFolder();
  const [left, waiting, bystander] = [vi.fn(), vi.fn(), vi.fn()];
  const stops = [onHint(`${folder}/a`, waiting), onHint(`${folder}/b`, bystander)];
  onHint(`${folder}/a`, left)();
  fs.writeFileSync(`${folder}/a`, '');
  await expect.poll(() => waiting.mock.calls.length, { timeout: 60_000 }).toBeGreaterThan(0);
  stops.forEach((stop) => stop());
  expect([left.mock.calls, bystander.mock.calls]).toEqual([[], []]);
});
