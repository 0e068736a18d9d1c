import { expect, test } from 'vitest';
import { markerStanding } from './marker.js';

const file = (born, modified, changed) => ({ inode: 1, size: 5, born, modified, changed });
const BUSY = { folderModified: 300 };

// The marker came at 100.
// prettier-ignore
test.each([
  ['written before it', file(10, 20, 20), {}, 'current'],
  ['in the same tick', file(100, 100, 100), {}, 'current'],
  ['in the same tick, and heard after it', file(100, 100, 100), { heardLast: 'data' }, 'stale'],
  ['written after it', file(10, 200, 200), {}, 'stale'],
  ['copied after it, with an old mtime', file(200, 5, 200), {}, 'stale'],
  ['copied after it, with a future mtime', file(200, 900, 200), {}, 'stale'],
  ['overwritten after it, with an old mtime', file(10, 5, 200), {}, 'stale'],
  ['moved in after it', file(10, 20, 200), { folderModified: 200 }, 'stale'],
  ['heard to come after it', file(10, 20, 200), { heardLast: 'data' }, 'stale'],
  ['a chmod in a quiet folder', file(10, 20, 200), {}, 'doubtful'],
  ['a chmod or a move, in a busy one', file(10, 20, 200), BUSY, 'stale'],
  ['a chmod, by the notices', file(10, 5, 200), { ...BUSY, heardLast: 'marker' }, 'doubtful'],
  ['a chmod, by an earlier look', file(10, 5, 200), { ...BUSY, earlier: file(10, 5, 20) }, 'doubtful'],
  ['an earlier look at other content', file(10, 5, 200), { earlier: file(10, 4, 20) }, 'stale'],
])('data %s', (_, data, facts, standing) => {
  const marker = file(100, 100, 100);
  expect(markerStanding({ marker, file: data, folderModified: 100, ...facts })).toBe(standing);
});
