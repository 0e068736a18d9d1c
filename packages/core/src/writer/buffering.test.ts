import { once } from 'node:events';
import fs from 'node:fs';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { inShell, node, run, scratchPath, scratchPipe, seededBytes } from '@surewrite/test-support';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { createWriter } from '../index.js';
import { contents } from './writer.test-helper.js';

test('write buffers, and flush hands over to the system', async () => {
  const path = scratchPath();
  await using writer = createWriter(path);
  expect(writer.write('one ')).toBe(true);
  expect([contents(path), writer.writableLength]).toEqual(['', 4]);
  await writer.flush();
  writer.write('74776f', 'hex');
  writer.flushSync();
  expect([contents(path), writer.bytesWritten]).toEqual(['one two', 7]);
});

test.each([{}, { flushIntervalMs: 20 }])('a partial buffer goes out by itself: %o', async (how) => {
  const path = scratchPath();
  await using writer = createWriter(path, how);
  await new Promise((resolve) => writer.write('seen', resolve));
  expect(contents(path)).toBe('seen');
});

test('autoflush writes before it returns', async () => {
  const path = scratchPath();
  await using writer = createWriter(path, { autoflush: true });
  writer.write('at once');
  expect(contents(path)).toBe('at once');
});

test('the caller may reuse its bytes after write', async () => {
  const { fd, path } = scratchPipe({ blocking: false });
  const writer = createWriter(fd);
  const block = Buffer.alloc(300_000);
  for (const letter of 'abc') writer.write(block.fill(letter));
  const [{ stdout }] = await Promise.all([run(['head', '-c', '900000', path]), writer.close()]);
  expect(stdout.toString() === [...'abc'].map((c) => c.repeat(300_000)).join('')).toBe(true);
});

test('order holds however writes and flushes mix', () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(
        fc.oneof(
          fc.record({ chunk: fc.oneof(fc.string({ unit: 'binary' }), fc.uint8Array()) }),
          fc.record({ call: fc.constantFrom('flush', 'flushSync', 'turn') }),
        ),
        { size: 'medium' },
      ),
      fc.infiniteStream(fc.nat(9)),
      fc.integer({ min: 1, max: 64 }),
      async (steps, appetite, bufferBytes) => {
        const [sent, received, flushes] = [[], [], []];
        let wasFull = false;
        const sink = {
          write(bytes) {
            const count = appetite.next().value * 8;
            wasFull = count === 0 && !wasFull;
            if (wasFull) throw Object.assign(new Error('full'), { code: 'EAGAIN' });
            received.push(Buffer.from(bytes.subarray(0, count + 1)));
            return received.at(-1).length;
          },
        };
        const writer = createWriter(sink, { bufferBytes });
        for (const { chunk, call } of steps) {
          if (call === 'turn') await new Promise(setImmediate);
          else if (call) flushes.push(writer[call]());
          else writer.write(chunk);
          if (!call) sent.push(Buffer.from(chunk));
          if (call === 'flushSync') expect(Buffer.concat(received)).toEqual(Buffer.concat(sent));
        }
        await Promise.all([...flushes, writer.close()]);
        expect(Buffer.concat(received)).toEqual(Buffer.concat(sent));
      },
    ),
    { numRuns: 60 },
  ));

test.each([true, false])(
  'a full pipe pushes back, then drains (blocking: %s)',
  async (blocking) => {
    const { fd, path } = scratchPipe({ blocking });
    const writer = createWriter(fd, { highWaterMark: 200_000 });
    let size = 100;
    while (writer.write('x'.repeat(100))) size += 100;
    expect(size).toBeLessThan(300_000);
    expect(writer.writableNeedDrain).toBe(true);
    await expect(writer.flush({ timeoutMs: 20 })).rejects.toMatchObject({ code: 'ETIMEDOUT' });
    expect(() => writer.flushSync({ timeoutMs: 20 })).toThrow(/Timed out/);

    const [{ stdout }] = await Promise.all([
      run(['head', '-c', String(size), path]),
      once(writer, 'drain'),
    ]);
    expect(stdout).toHaveLength(size);
    await writer.close();
  },
);

test.each([{}, { autoflush: true }, { highWaterMark: 1000 }])(
  'a file does not push back on a formatter, which would keep what exit then loses: %o',
  async (options) => {
    const path = scratchPath();
    await run(
      node(`
        import { PassThrough } from 'node:stream';
        import { createWriter } from '@surewrite/core';
        const source = new PassThrough();
        source.pipe(createWriter('${path}', ${JSON.stringify(options)}));
        await new Promise(setImmediate);
        for (let n = 0; n < 20_000; n++) source.write('x'.repeat(1000));
        process.exit();`),
    );
    expect(fs.statSync(path).size).toBe(20_000_000);
  },
);

test('a producer that holds the event loop is asked for a turn, with bytes waiting', async () => {
  await using writer = createWriter('/dev/null');
  while (writer.write('x'.repeat(100))) continue;
  expect(writer.writableLength).toBeGreaterThan(0);
  await once(writer, 'drain');
  expect(writer.write('x')).toBe(true);
});

test('so a timer can abort an endless pipeline', async () => {
  function* endless() {
    for (;;) yield 'x'.repeat(1000);
  }
  const signal = AbortSignal.timeout(10);
  await expect(
    pipeline(Readable.from(endless()), createWriter('/dev/null'), { signal }),
  ).rejects.toThrow('aborted');
});

test('memory stays bounded when back-pressure is ignored', async () => {
  const { fd, path } = scratchPipe({ blocking: false });
  const copy = scratchPath();
  const data = seededBytes(4_000_000);
  const reading = run(inShell(`"$@" > ${copy}`, ['head', '-c', String(data.length), path]));
  const writer = createWriter(fd, { maxBufferBytes: 200_000 });
  let most = 0;
  for (let at = 0; at < data.length; at += 1000) {
    writer.write(data.subarray(at, at + 1000));
    most = Math.max(most, writer.writableLength);
  }
  await Promise.all([writer.close(), reading]);
  expect(most).toBeLessThanOrEqual(200_000 + 65_536);
  expect(fs.readFileSync(copy).equals(data)).toBe(true);
});

test('a batch that fills up inside a surrogate pair does not break it', async () => {
  const path = scratchPath();
  const text = `a${'😀'.repeat(100_000)}`;
  const writer = createWriter(path);
  for (let at = 0; at < text.length; at += 1024) writer.write(text.slice(at, at + 1024));
  await writer.close();
  expect(contents(path) === text).toBe(true);
});

test('write and end share the default encoding', async () => {
  const path = scratchPath();
  const writer = createWriter(path).setDefaultEncoding('hex');
  writer.write('41');
  await writer.end('42').close();
  expect(contents(path)).toBe('AB');
});
