import { isUtf8 } from 'node:buffer';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { buffer } from 'node:stream/consumers';
import {
  inShell,
  node,
  onTerminal,
  root,
  run,
  runLimited,
  scratchPath,
  scratchPipe,
  seededBytes,
} from '@surewrite/test-support';
import { describe, expect, test } from 'vitest';
import { writeFull, writeFullSync } from '../index.js';

const read = async (path, size) => (await run(['head', '-c', String(size), path])).stdout;
const withCore = (source) =>
  node(`import { writeFull, writeFullSync } from '@surewrite/core'; ${source}`);

describe.each([{ blocking: true }, { blocking: false }])('a pipe, %o', (kind) => {
  test('gets concurrent writes whole and in order', async () => {
    const { fd, path } = scratchPipe(kind);
    const blocks = Array.from({ length: 20 }, (_, index) => seededBytes(100_000, index));
    const writing = Promise.all(blocks.map((block) => writeFull(fd, block)));
    expect((await read(path, 2_000_000)).equals(Buffer.concat(blocks))).toBe(true);
    expect(await writing).toEqual(Array(20).fill(100_000));
  });

  test('lets a synchronous write finish the waiting ones first', async () => {
    const { fd, path } = scratchPipe(kind);
    const copy = scratchPath();
    const [first, second] = [seededBytes(500_000, 1), seededBytes(500_000, 2)];
    const writing = writeFull(fd, first);
    const reading = run(inShell(`"$@" > ${copy}`, ['head', '-c', '1000000', path]));
    writeFullSync(fd, second);
    await Promise.all([writing, reading]);
    expect(fs.readFileSync(copy).equals(Buffer.concat([first, second]))).toBe(true);
  });

  test.each([writeFull, async (...args) => writeFullSync(...args)])(
    'times out with an exact count and without spinning',
    async (write) => {
      const { fd, path } = scratchPipe(kind);
      const data = seededBytes(1_000_000);
      let stats;
      const options = { timeoutMs: 200, onStats: (seen) => (stats = seen) };
      const error = await write(fd, data, options).catch((thrown) => thrown);
      expect(error).toMatchObject({ code: 'ETIMEDOUT', bytesWritten: 65_536, bytesInFlight: 0 });
      expect(stats.calls).toBeLessThan(30);

      const resumed = writeFull(fd, data.subarray(error.bytesWritten));
      expect((await read(path, data.length)).equals(data)).toBe(true);
      await resumed;
    },
  );

  test('leaves the thread pool free while full, and nothing open after an abort', async () => {
    const pipes = Array.from({ length: 12 }, () => scratchPipe(kind));
    const openBefore = fs.readdirSync('/proc/self/fd').length;
    const controller = new AbortController();
    const writes = pipes.map(({ fd }) =>
      writeFull(fd, Buffer.alloc(200_000), { signal: controller.signal }).catch((e) => e.code),
    );
    expect((await fs.promises.stat('/')).isDirectory()).toBe(true);
    controller.abort();
    expect(await Promise.all(writes)).toEqual(Array(12).fill('ABORT_ERR'));
    await expect
      .poll(() => fs.readdirSync('/proc/self/fd').length, { timeout: 60_000 })
      .toBeLessThanOrEqual(openBefore);
  });

  test('skips a queued write that was aborted', async () => {
    const { fd, path } = scratchPipe(kind);
    const controller = new AbortController();
    const first = writeFull(fd, 'a'.repeat(100_000));
    const skipped = writeFull(fd, 'b', { signal: controller.signal });
    const last = writeFull(fd, 'c');
    controller.abort();
    await expect(skipped).rejects.toMatchObject({ code: 'ABORT_ERR', bytesWritten: 0 });
    expect((await read(path, 100_001)).toString().slice(-2)).toBe('ac');
    await Promise.all([first, last]);
  });
});

describe.each(['await writeFull', 'writeFullSync'])('%s on standard output', (write) => {
  const text = 'aé€😀'.repeat(200_000);
  const send = `${write}(1, 'aé€😀'.repeat(200_000));`;

  test.each([
    ['a blocking socket', ''],
    ['a non-blocking socket', 'process.stdout;'],
  ])('fills %s', async (_, prelude) => {
    const { stdout } = await run(withCore(`${prelude} ${send} process.exit();`));
    expect(stdout.toString() === text).toBe(true);
  });

  test('fills a terminal', async () => {
    const { stdout } = await run(onTerminal(withCore(`${send} process.exit();`)));
    expect(stdout.toString() === text).toBe(true);
  });

  test('reports a reader that has gone', async () => {
    const script = withCore(`try { ${send} } catch (error) { console.error(error.code); }`);
    expect((await run(inShell('"$@" | head -c 1', script))).stderr).toBe('EPIPE\n');
  });

  test.each([
    [60_000, 1],
    [5000, 3],
  ])('fills a message socket limited to %i bytes, n chunks in n calls', async (limit, refusals) => {
    const { stdout, stderr, messages } = await runLimited(
      limit,
      withCore(`for (let round = 0; round < 2; round++) {
        const onStats = (stats) => console.error(JSON.stringify(stats));
        ${write}(1, 'aé€😀'.repeat(200_000), { onStats });
      }`),
    );
    expect(stdout.toString() === text + text).toBe(true);
    expect(messages.every((message) => isUtf8(message))).toBe(true);
    const [first, second] = stderr.trim().split('\n').map(JSON.parse);
    expect([first.refusals, second.refusals]).toEqual([refusals, 0]);
    expect(second.calls - second.waits).toBe(messages.length / 2);
  });

  test('does not pass a limit on to the next file with that number', async () => {
    const { stderr } = await runLimited(
      60_000,
      withCore(`
        import fs from 'node:fs';
        ${write}(1, Buffer.alloc(100_000));
        fs.closeSync(1);
        const fd = fs.openSync('${scratchPath()}', 'w');
        ${write}(fd, Buffer.alloc(100_000), { onStats: ({ calls }) => console.error(fd, calls) });`),
    );
    expect(stderr).toBe('1 1\n');
  });
});

test('the event loop turns while a blocking socket is full', async () => {
  const [file, ...args] = withCore(`
    const writing = writeFull(1, Buffer.alloc(5_000_000));
    setTimeout(() => console.error('alive'), 1);
    await writing;`);
  const child = spawn(file, args, { cwd: root });
  await once(child.stderr, 'data');
  expect(await buffer(child.stdout)).toHaveLength(5_000_000);
});
