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
  ['a chmod, by an earlier look', file(10, 5, 200), { ...BUSY, unmarked: file(10, 5, 20) }, 'doubtful'],
  ['an earlier look at other content', file(10, 5, 200), { unmarked: file(10, 4, 20) }, 'stale'],
  ['written over a finished version', file(10, 20, 200), { finished: file(10, 15, 15) }, 'stale'],
])('data %s', (_, data, facts, standing) => {
  const marker = file(100, 100, 100);
  expect(markerStanding({ marker, file: data, folderModified: 100, ...facts })).toBe(standing);
});

const [SECOND, HOUR] = [1e6, 3.6e9];
const [COPIED, MOVED] = [file(100, 50, 100), file(50, 50, 100)];

// The marker was written elsewhere at 50, and came at 100.
// prettier-ignore
test.each([
  ['copied with it', COPIED, file(HOUR, 40, HOUR), 'doubtful'],
  ['copied the next day', COPIED, file(24 * HOUR, 40, 24 * HOUR), 'stale'],
  ['that was written after it', COPIED, file(200, 60, 200), 'stale'],
  ['moved with it', MOVED, file(40, 40, SECOND), 'doubtful'],
  ['moved later', MOVED, file(40, 40, 3 * SECOND), 'stale'],
  ['copied after it was moved', MOVED, file(200, 40, 200), 'stale'],
])('data that follows its marker, %s', (_, marker, data, standing) => {
  const facts = { marker, file: data, heardLast: 'data', folderModified: data.changed };
  expect(markerStanding(facts)).toBe(standing);
});
