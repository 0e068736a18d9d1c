import { expect, test } from 'vitest';
import { OpenCount } from './open-count.js';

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
  const count = new OpenCount();
  for (const kind of story.split(' ')) count.hear(kind, 0);
  expect(count.usage).toBe(usage);
});
