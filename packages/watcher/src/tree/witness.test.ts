import { expect, test } from 'vitest';
import { Witness } from './witness.js';

test.each([
  ['created opened written', 'held'],
  ['created opened written writer-closed', 'free'],
  ['created opened written opened reader-closed', 'held'],
  ['created opened written opened writer-closed', 'unknown'],
  ['created opened written opened writer-closed written writer-closed', 'free'],
  ['created', 'unknown'],
  ['moved-to', 'free'],
  ['moved-to written', 'unknown'],
  ['moved-to written writer-closed', 'unknown'],
  ['opened reader-closed', 'unknown'],
  ['opened written writer-closed writer-closed', 'unknown'],
])('%s: %s', (story, usage) => {
  const witness = new Witness();
  for (const kind of story.split(' ')) witness.hear(kind, 0);
  expect(witness.usage).toBe(usage);
});
