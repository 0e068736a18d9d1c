import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Batch } from './batch.js';

const PIPE = { writeEach: () => 0 };

const chunk = fc
  .tuple(
    fc.oneof(fc.string(), fc.string({ unit: 'binary' }), fc.uint8Array()),
    fc.constantFrom(1, 1, 1, 50, 700),
  )
  .map(([unit, times]) =>
    typeof unit === 'string' ? unit.repeat(times) : Buffer.concat(Array(times).fill(unit)),
  );

function recordsOf(chunks) {
  const batch = new Batch(65_536);
  for (const it of chunks) batch.add(it);
  return batch.take();
}

test('pieces for a pipe hold whole writes, and as many as fit in 4,096 bytes', () =>
  fc.assert(
    fc.property(fc.array(chunk, { size: 'medium' }), (chunks) => {
      const expected = [];
      for (const bytes of chunks.map((it) => Buffer.from(it)).filter((it) => it.length > 0)) {
        const last = expected.at(-1);
        if (last?.length + bytes.length <= 4096)
          expected.push(Buffer.concat([expected.pop(), bytes]));
        else expected.push(bytes);
      }
      const hex = (pieces) => pieces.map((it) => Buffer.from(it).toString('hex'));
      expect(hex(recordsOf(chunks).piecesFor(PIPE))).toEqual(hex(expected));
    }),
  ));

test('a character that spans two writes, or is broken, does not shift the later ones', () => {
  const records = recordsOf(['a\ud83d', '\ude00b', '\ud83d', Buffer.from('c'), 'é']);
  expect(records.bytes.toString()).toBe('a😀b\ufffdcé');
  expect([0, 5, 6, 9, 10].map((at) => records.endOfWrite(at))).toEqual([5, 6, 9, 10, 12]);
});
