import fs from 'node:fs';
import { background } from '@surewrite/fs';
import { scratchPath } from '@surewrite/test-support';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { openLog, readLog } from '../index.js';

async function all(records) {
  const list = [];
  for await (const record of records) list.push(record.toString('latin1'));
  return list;
}

async function logOf(records, path = scratchPath()) {
  fs.rmSync(path, { force: true });
  await using log = await openLog(path);
  await Promise.all(records.map((record) => log.append(Buffer.from(record, 'latin1'))));
  return path;
}

test('concurrent appends share one sync, keep their order, and are copied', async () => {
  await using log = await openLog(scratchPath());
  using sync = vi.spyOn(background, 'fdatasync');
  const buffer = Buffer.alloc(1);
  await Promise.all([...'abc'].map((letter) => log.append(buffer.fill(letter))));
  expect([await all(log), sync.mock.calls.length]).toEqual([['a', 'b', 'c'], 1]);
});

test('takes empty and large records, and refuses those past its limits', async () => {
  const records = ['', 'x'.repeat(3_000_000), ...Array(9000).fill('y'.repeat(77))];
  const log = await openLog(await logOf(records));
  expect(await all(log)).toEqual(records);
  await expect(log.append(Buffer.alloc(2 ** 26 + 1))).rejects.toMatchObject({ option: 'record' });
  await expect(log.append({})).rejects.toMatchObject({ code: 'ERR_INVALID_OPTION' });
  const last = log.append('before the close');
  await Promise.all([log.close(), last]);
  await expect(log.append('x')).rejects.toMatchObject({ code: 'ERR_CLOSED' });
});

test('large records are copied, keep their place among small ones, and split no character', async () => {
  await using log = await openLog(scratchPath());
  const [bytes, text] = [Buffer.alloc(5_000_000, 'b'), `a${'😀'.repeat(1_500_000)}`];
  const appends = ['first', bytes, 'between', text, 'last'].map((record) => log.append(record));
  bytes.fill('changed');
  await Promise.all(appends);
  const expected = ['first', 'b'.repeat(5_000_000), 'between', text, 'last'];
  const stored = (await all(log)).map((it) => Buffer.from(it, 'latin1').toString());
  expect(stored.map((it, n) => it === expected[n])).toEqual(Array(5).fill(true));
});

test('a second writer is refused, or waits', async () => {
  const first = await openLog(scratchPath());
  await expect(openLog(first.path)).rejects.toMatchObject({ code: 'ERR_LOCKED' });
  const waiting = openLog(first.path, { timeoutMs: Infinity });
  await first.append('first');
  await first.close();
  await using second = await waiting;
  expect(await all(second)).toEqual(['first']);
});

test('the stored sample of format 1 is read, and is what is written today', async () => {
  const sample = new URL('fixtures/format-1.log', import.meta.url);
  const records = ['first', '', '\x00\xff\r\n', 'x'.repeat(300)];
  expect(await all(readLog(sample))).toEqual(records);
  expect(fs.readFileSync(await logOf(records))).toEqual(fs.readFileSync(sample));
});

test.each([
  ['notes\n', 'ERR_DAMAGED'],
  ['a file of some other kind\n', 'ERR_DAMAGED'],
  ['SWLOG\r\n\x1a\x02\0\0\0', 'ERR_FORMAT_VERSION'],
])('leaves %j alone', async (text, code) => {
  const path = scratchPath();
  fs.writeFileSync(path, text);
  await expect(openLog(path)).rejects.toMatchObject({ code });
  expect(fs.readFileSync(path, 'utf8')).toBe(text);
});

const someRecords = fc.array(fc.string({ maxLength: 30 }), { minLength: 1, maxLength: 6 });
const endsOf = (records, end = 12) => records.map((record) => (end += 16 + record.length));

test('cut at any byte, with or without zeros after it, a log keeps its whole records', async () => {
  const path = scratchPath();
  await fc.assert(
    fc.asyncProperty(someRecords, fc.nat(), fc.nat(100), async (records, place, zeros) => {
      const bytes = fs.readFileSync(await logOf(records, path));
      const size = place % bytes.length;
      const torn = Buffer.concat([bytes.subarray(0, size)], size + (size < 12 ? 0 : zeros));
      fs.writeFileSync(path, torn);
      const ends = endsOf(records).filter((end) =>
        torn.subarray(0, end).equals(bytes.subarray(0, end)),
      );
      await using log = await openLog(path);
      await log.append('next');
      expect(await all(log)).toEqual([...records.slice(0, ends.length), 'next']);
      expect(log.droppedBytes).toBe(torn.length - (ends.at(-1) ?? (size < 12 ? 0 : 12)));
    }),
  );
});

test('damage at any byte before the last record is reported, and the rest can be saved', async () => {
  const path = scratchPath();
  await fc.assert(
    fc.asyncProperty(
      someRecords,
      fc.nat(),
      fc.integer({ min: 1, max: 255 }),
      async (records, place, flip) => {
        const bytes = fs.readFileSync(await logOf([...records, 'last'], path));
        const at = place % endsOf(records).at(-1);
        bytes[at] ^= flip;
        fs.writeFileSync(path, bytes);
        await expect(openLog(path)).rejects.toMatchObject({
          code: at >= 8 && at < 12 ? 'ERR_FORMAT_VERSION' : 'ERR_DAMAGED',
        });
        expect(fs.readFileSync(path)).toEqual(bytes);
        if (at < 12) return;
        const hit = endsOf(records).findIndex((end) => at < end);
        const onDamage = vi.fn();
        expect(await all(readLog(path, { onDamage }))).toEqual([
          ...records.toSpliced(hit, 1),
          'last',
        ]);
        expect(onDamage.mock.calls).toMatchObject([[{ length: 16 + records[hit].length }]]);
      },
    ),
  );
});

test('bytes or whole records that are lost or added are damage, not a torn tail', async () => {
  const records = ['first', 'second', 'third', 'x'.repeat(100)];
  const bytes = fs.readFileSync(await logOf(records));
  const [from, to] = endsOf(records);
  const path = scratchPath();
  for (const [start, end] of [
    [from + 18, from + 19],
    [from + 3, from + 2],
    [from, to],
  ]) {
    fs.writeFileSync(path, Buffer.concat([bytes.subarray(0, start), bytes.subarray(end)]));
    await expect(openLog(path)).rejects.toMatchObject({ code: 'ERR_DAMAGED', offset: from });
    expect(await all(readLog(path, { onDamage() {} }))).toEqual(records.toSpliced(1, 1));
  }
});

test('a cut record that holds a whole log is still only a torn tail', async () => {
  const inner = fs.readFileSync(await logOf(['a', 'b']), 'latin1');
  const path = await logOf(['kept', inner]);
  fs.truncateSync(path, fs.statSync(path).size - 1);
  await using log = await openLog(path);
  fs.renameSync(path, `${path}.rotated`);
  expect(await all(log)).toEqual(['kept']);
});
