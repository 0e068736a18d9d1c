import { isUtf8 } from 'node:buffer';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { STRATEGIES, WriteError, writeFull, writeFullSync } from '../index.js';

const failure = (details) => Object.assign(new Error('from the sink'), details);

/** A model of a handle that refuses writes above `limit`. */
function limitedSink(limit, refusal = { code: 'EMSGSIZE' }) {
  return {
    offers: [],
    taken: [],
    write(bytes) {
      this.offers.push(bytes.length);
      if (bytes.length > limit) throw failure(refusal);
      this.taken.push(Buffer.from(bytes));
      return bytes.length;
    },
  };
}

/** Answers as told, a number being a share of the offer, and then takes everything. */
function scriptedSink(answers) {
  const script = [...answers];
  const taken = [];
  const write = (bytes) => {
    const answer = script.shift() ?? 1;
    if (typeof answer === 'string') throw failure({ code: answer });
    const count = Math.ceil(bytes.length * answer);
    taken.push(Buffer.from(bytes.subarray(0, count)));
    return count;
  };
  return { write, received: () => Buffer.concat(taken) };
}

const chunk = fc.oneof(
  fc.uint8Array({ maxLength: 50 }),
  fc.tuple(fc.string({ unit: 'binary' }), fc.nat(4000)).map(([text, n]) => text.repeat(n)),
);
const answers = fc.array(
  fc.oneof(
    { weight: 4, arbitrary: fc.double({ min: 0, max: 1, noNaN: true }).map(Math.abs) },
    { weight: 3, arbitrary: fc.constantFrom('EINTR', 'EMSGSIZE', 'ENOMEM', 'ENOBUFS', 'EAGAIN') },
    { weight: 1, arbitrary: fc.constantFrom('EIO', 'EPIPE', 'ENOSPC') },
  ),
);

test.each([
  ['writeFullSync', (sink, ...rest) => writeFullSync(sink, ...rest)],
  ['writeFull', (sink, ...rest) => writeFull({ write: async (b) => sink.write(b) }, ...rest)],
])('%s delivers every byte or counts them exactly', (_, write) =>
  fc.assert(
    fc.asyncProperty(
      fc.array(chunk, { maxLength: 5 }),
      answers,
      fc.constantFrom(...STRATEGIES),
      async (chunks, script, strategy) => {
        const sent = Buffer.concat(chunks.map((piece) => Buffer.from(piece)));
        const sink = scriptedSink(script);
        let count;
        try {
          count = await write(sink, chunks, { strategy });
          expect(count).toBe(sent.length);
        } catch (error) {
          if (!(error instanceof WriteError)) throw error;
          count = error.bytesWritten;
          expect(count).toBeLessThan(sent.length);
        }
        expect(sink.received().equals(sent.subarray(0, count))).toBe(true);
      },
    ),
  ),
);

test('text is cut only between characters, however it was split into pieces', () => {
  const text = fc.string({ unit: 'binary', minLength: 1 }).map((unit) => unit.repeat(2000));
  fc.assert(
    fc.property(text, fc.integer({ min: 128, max: 30_000 }), fc.nat(20), (sent, limit, step) => {
      const bytes = Buffer.from(sent);
      const pieces = [];
      for (let at = 0; at < bytes.length; at += step + 1) {
        pieces.push(bytes.subarray(at, at + step + 1));
      }
      const sink = limitedSink(limit);
      writeFullSync(sink, pieces);
      expect(sink.taken.every((piece) => isUtf8(piece))).toBe(true);
      expect(Buffer.concat(sink.taken).toString()).toBe(sent);
    }),
    { numRuns: 40 },
  );
});

test('a surrogate pair split over two strings stays one character', () => {
  const sink = limitedSink(Infinity);
  writeFullSync(sink, ['a\ud83d', '\ude00b']);
  expect(Buffer.concat(sink.taken).toString()).toBe('a😀b');
});

describe('the default strategy', () => {
  test('costs one call where there is no limit', () => {
    const sink = limitedSink(Infinity);
    writeFullSync(sink, Buffer.alloc(5_000_000));
    expect(sink.offers).toEqual([5_000_000]);
  });

  test.each([
    { code: 'EMSGSIZE' },
    { code: 'ENOMEM' },
    { code: 'ENOBUFS' },
    { win32Code: 8 },
    { win32Code: 122 },
    { win32Code: 1450 },
  ])('falls back after %o and remembers', (refusal) => {
    const sink = limitedSink(32_000, refusal);
    writeFullSync(sink, Buffer.alloc(60_000));
    writeFullSync(sink, Buffer.alloc(60_000));
    expect(sink.offers).toEqual([60_000, 28_672, 28_672, 2656, 28_672, 28_672, 2656]);
  });

  test('gives up below the floor, and remembers no size that never worked', () => {
    const sink = limitedSink(100);
    expect(() => writeFullSync(sink, Buffer.alloc(60_000))).toThrow(
      expect.objectContaining({ code: 'EMSGSIZE', bytesWritten: 0 }),
    );
    expect(sink.offers).toEqual([60_000, 28_672, 8192, 2048, 512, 128]);
    expect(() => writeFullSync(sink, Buffer.alloc(60_000))).toThrow();
    expect(sink.offers[6]).toBe(60_000);
  });

  test('a queued write profits from the limit found by the one before', async () => {
    const sink = limitedSink(32_000);
    const slow = { write: async (bytes) => sink.write(bytes) };
    await Promise.all([1, 2].map(() => writeFull(slow, Buffer.alloc(60_000))));
    expect(sink.offers.filter((size) => size > 32_000)).toHaveLength(1);
  });
});

test.each([
  ['adaptive', 11, 1],
  ['always-chunk', 6, 0],
  ['console-only', 10, 0],
  ['autoflush', 11, 1],
  ['short-write', 17, 8],
])('%s writes ten chunks to a console in %i calls, %i refused', (strategy, calls, refusals) => {
  let stats;
  const sink = Object.assign(limitedSink(60_000), { isConsole: true });
  writeFullSync(sink, Buffer.alloc(286_720), { strategy, onStats: (seen) => (stats = seen) });
  expect(stats).toEqual({ calls, refusals, waits: 0 });
});

test.each(['none', 'console-only'])('%s fails on a limited handle of another kind', (strategy) => {
  expect(() => writeFullSync(limitedSink(60_000), Buffer.alloc(70_000), { strategy })).toThrow(
    expect.objectContaining({ code: 'EMSGSIZE', bytesWritten: 0 }),
  );
});

test('a sink that keeps taking nothing is an error', async () => {
  const sink = scriptedSink([0.5, ...Array(100).fill(0)]);
  await expect(writeFull(sink, 'four')).rejects.toMatchObject({
    code: 'ERR_NO_PROGRESS',
    bytesWritten: 2,
  });
});

test.each([-1, 5, 1.5, NaN, undefined, null, '4'])('a sink may not answer %s', async (answer) => {
  await expect(writeFull({ write: () => answer }, 'four')).rejects.toMatchObject({
    code: 'ERR_INVALID_SINK',
  });
});

test('giving up on a sink that hangs says how many bytes are in doubt', async () => {
  const sink = { write: () => new Promise(() => {}) };
  await expect(writeFull(sink, 'four', { timeoutMs: 1 })).rejects.toMatchObject({
    code: 'ETIMEDOUT',
    bytesWritten: 0,
    bytesInFlight: 4,
  });
  expect(() => writeFullSync(sink, 'more')).toThrow(
    expect.objectContaining({ code: 'ERR_UNSUPPORTED', bytesWritten: 0 }),
  );
});
