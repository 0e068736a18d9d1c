import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import {
  inShell,
  run,
  scratchPath,
  scratchPipe,
  scratchProgram,
  until,
} from '@surewrite/test-support';
import { describe, expect, test } from 'vitest';
import { CLOSED_PIPE, REGISTER } from '../guard/guarded.test-helper.js';
import { createWriter } from '../index.js';
import { contents, numbered, script } from './writer.test-helper.js';

function scratchFifo() {
  const path = scratchPath();
  execFileSync('mkfifo', [path]);
  return path;
}

describe.each([
  ['pipe', ' | dd bs=1500 status=none'],
  ['socket', ''],
])('three processes on one %s', (_, reader) => {
  test.each([
    ['a writer', `const log = createWriter(1)`],
    ['a writer that blocks', `const log = createWriter(1, { maxBufferBytes: 100_000 })`],
    [
      'the buffered guard',
      `const log = process.stdout; (await import('@surewrite/core')).guardStdio({ buffer: true })`,
    ],
  ])('do not tear the writes of %s', async (_, open) => {
    const program = script(`${open};
      for (let n = 0; n < 6000; n++) {
        const line = process.env.ID.repeat(n % 50 ? 1 + (n % 90) : 1023) + '\\n';
        log.write(n % 3 ? line + line : Buffer.from(line + line));
        if (n % 1000 === 0) await new Promise(setImmediate);
      }
      process.exit();`);
    const line = `{ for id in a b c; do ID=$id "$@" & done; wait; }${reader}`;
    const { stdout } = await run(inShell(line, program));
    const writes = stdout.toString().match(/.*\n.*\n/g);
    expect(writes).toHaveLength(18_000);
    expect(writes.filter((it) => !/^((.)\2*\n)\1$/.test(it))).toEqual([]);
  });
});

describe('behind a reader that has stalled', () => {
  const LIMITS = { onFull: 'drop', maxBufferBytes: 100_000 };

  test.each([{}, { autoflush: true }])('whole writes are dropped and counted: %o', async (more) => {
    const { fd, path } = scratchPipe({ blocking: true });
    const writer = createWriter(fd, { ...LIMITS, ...more });
    const lines = numbered(50_000);
    for (const line of lines) writer.write(line);
    const [refusal, [dropped]] = await Promise.all([
      new Promise((resolve) => writer.write(lines[0], resolve)),
      once(writer, 'drop'),
    ]);
    const kept = lines.slice(0, 50_001 - dropped.writes).join('');
    expect(refusal.code).toBe('ERR_QUEUE_FULL');
    expect([writer.dropped, dropped.bytes]).toEqual([dropped, dropped.writes * 10]);
    expect([writer.writableLength, writer.bytesWritten]).toEqual([100_000, kept.length - 100_000]);

    const reading = run(['head', '-c', String(kept.length + 5), path]);
    await once(writer, 'drain');
    await writer.end('again').close();
    expect((await reading).stdout.toString()).toBe(`${kept}again`);
  });

  test.each([
    ['{ exitTimeoutMs: 50 }', 'process.exit()', 1],
    [`{ onFull: 'drop' }`, 'process.exit(3)', 3],
    ['{ exitTimeoutMs: 50, flushOnSignal: true }', 'process.kill(process.pid)', 'SIGTERM'],
  ])('%s lets %s end the process', async (options, ending, expected) => {
    const { fd } = scratchPipe({ blocking: true });
    const source = `const log = createWriter(1, ${options});
      log.write('x'.repeat(1e6)); process.on('exit', () => log.write('x')); ${ending};`;
    const apart = await run(script(source), { stdio: ['ignore', fd, 'pipe'] });
    expect(apart.stderr).toMatch(
      /^surewrite: .* output: timed out after \d+ ms; 65536 bytes written\n$/,
    );
    const together = await run(script(source), { stdio: ['ignore', fd, fd] });
    for (const { status, signal } of [apart, together]) expect(signal ?? status).toBe(expected);
  });

  test('a listener that logs the drop is not called for its own line', async () => {
    const writer = createWriter(scratchPipe({ blocking: true }).fd, LIMITS);
    let events = 0;
    writer.on('drop', () => writer.write(`dropped ${++events}`.padEnd(20)));
    for (const line of numbered(50_000)) writer.write(line);
    for (let turn = 0; turn < 5; turn++) await new Promise(setImmediate);
    expect(events).toBe(1);
    await expect(writer.destroy().close()).rejects.toMatchObject({ code: 'ERR_CLOSED' });
  });

  test('nor does it find the writer closed', async () => {
    const writer = createWriter(scratchPipe({ blocking: true }).fd, LIMITS);
    const wasOpen = [];
    writer.on('drop', () => wasOpen.push(writer.writable));
    for (const line of numbered(50_000)) writer.write(line);
    await expect(writer.end('x'.repeat(20)).close({ timeoutMs: 50 })).rejects.toThrow('Timed out');
    expect(wasOpen).toEqual([true]);
  });

  test('reopen does not wait for it', async () => {
    const [{ path }, next] = [scratchPipe({ blocking: true }), scratchPath()];
    const writer = createWriter(path);
    writer.write('x'.repeat(100_000));
    const reopening = writer.reopen(next);
    writer.write('new');
    expect((await run(['head', '-c', '100000', path])).stdout).toHaveLength(100_000);
    await Promise.all([reopening, writer.close()]);
    expect(contents(next)).toBe('new');
  });
});

describe('a FIFO that has no reader yet', () => {
  test('gets what was written meanwhile', async () => {
    const path = scratchFifo();
    const writer = createWriter(path);
    writer.write('early');
    await expect(writer.flush({ timeoutMs: 50 })).rejects.toMatchObject({ code: 'ETIMEDOUT' });
    expect(() => writer.flushSync({ timeoutMs: 50 })).toThrow(/Timed out/);
    const [{ stdout }] = await Promise.all([run(['cat', path]), writer.close()]);
    expect(stdout.toString()).toBe('early');
  });

  test('can be closed, and is reported at exit if something waits for it', async () => {
    await createWriter(scratchFifo()).close();
    const source = `createWriter('${scratchFifo()}', { exitTimeoutMs: 30 }).write('x'); process.exit()`;
    const { stderr, status } = await run(script(source));
    expect([stderr, status]).toEqual([expect.stringContaining('0 bytes written'), 1]);
  });
});

test("a file that is under another process's lease is opened once that ends", async () => {
  const path = scratchPath();
  fs.writeFileSync(path, '');
  const holder = scratchProgram([
    'perl',
    '-e',
    '$| = 1; $SIG{IO} = "IGNORE"; open F, $ARGV[0]; fcntl F, 1024, 0 or die; print "held"; sleep',
    path,
  ]);
  await holder.printed('held');
  await using writer = createWriter(path);
  writer.write('waited');
  await expect(writer.flush({ timeoutMs: 50 })).rejects.toMatchObject({ code: 'ETIMEDOUT' });
  await holder.stop();
  await until(() => expect(contents(path)).toBe('waited'));
});

describe('with standard output closed', () => {
  const closed = async ([program, ...args], flags = []) => {
    const { stderr, status } = await run(inShell(CLOSED_PIPE, [program, ...flags, ...args]));
    return [stderr, status];
  };
  const LATER = `await new Promise((resolve) => setTimeout(resolve, 20));`;

  test.each([
    ['writes', `const log = createWriter(1); log.write('a'); ${LATER} log.write('b'); ${LATER}`],
    ['writes to its path', `createWriter('/dev/stdout').write('a'); ${LATER}`],
    ['writes at exit', `createWriter(1).write('a'); process.exit(7);`],
    ['uses a Console', `new console.Console(createWriter(1)).log('a'); ${LATER}`],
    [
      'ends the writer',
      `await new Promise((resolve) => createWriter(1).end('a').on('finish', resolve));`,
    ],
    [
      'pipes into it',
      `const source = (await import('node:stream')).Readable.from(Array(99).fill('x'.repeat(1e5)));
      await new Promise((resolve) => source.on('end', resolve).pipe(createWriter(1)));`,
    ],
  ])('a program that %s reaches its own end', async (_, source) => {
    expect(await closed(script(`${source} process.exitCode = 7;`))).toEqual(['', 7]);
  });

  test.each([
    ['a listener', `log.on('error', show).write('a')`],
    ['a listener that comes later', `log.write('a'); ${LATER} log.on('error', show).write('b')`],
    ['a caller of close', `log.write('a'); ${LATER} log.close().catch(show)`],
    [
      "a loop that waits for 'drain'",
      `const { once } = await import('node:events');
      try { for (;;) if (!log.write('y')) await once(log, 'drain'); } catch (error) { show(error); }`,
    ],
  ])('%s hears of it', async (_, source) => {
    const start = `const log = createWriter(1), show = (error) => console.error(error.code);`;
    expect(await closed(script(start + source))).toEqual(['EPIPE\n', 0]);
  });

  test('a program that copies an endless stream ends with 141', async () => {
    const source = `(await import('node:fs')).createReadStream('/dev/zero').pipe(createWriter(1))`;
    expect(await closed(script(source))).toEqual(['', 141]);
  });

  test('under the guard, a program that logs for ever ends with 141', async () => {
    const source = `const log = createWriter(1); setInterval(() => log.write('a'), 10);`;
    expect(await closed(script(source), REGISTER)).toEqual(['', 141]);
  });
});
