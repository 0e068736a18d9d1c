import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { dirname } from 'node:path';
import {
  AS_NOBODY,
  Disk,
  inShell,
  run,
  scratchPath,
  scratchVolume,
  seededBytes,
  SYSTEM,
} from '@surewrite/test-support';
import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { createWriter } from '../../index.js';
import { contents, fillUp, generations, numbered, script } from '../writer.test-helper.js';

const namesBeside = (path) => fs.readdirSync(dirname(path)).sort();

afterEach(() => void (vi.useRealTimers(), vi.unstubAllEnvs()));

test('each file holds as many whole writes as fit', () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.oneof(fc.string({ unit: 'binary', minLength: 1 }), fc.constant('flush'))),
      fc.integer({ min: 1, max: 80 }),
      fc.integer({ min: 1, max: 200 }),
      async (steps, maxBytes, bufferBytes) => {
        const [path, expected] = [scratchPath(), ['']];
        const writer = createWriter(path, { rotate: { maxBytes }, bufferBytes });
        for (const text of steps) {
          if (text === 'flush') await writer.flush();
          writer.write(text);
          const fits =
            expected.at(-1) === '' || Buffer.byteLength(expected.at(-1) + text) <= maxBytes;
          expected.push(fits ? expected.pop() + text : text);
        }
        await writer.close();
        expect(generations(path)).toEqual(expected);
      },
    ),
    { numRuns: 50 },
  ));

test('keep and compress touch only our own files, and keep the mode', async () => {
  const path = scratchPath('a+b.log');
  const others = [
    'a+b.log.1',
    'a+b.log.2020-01-01T00-00-00.000.bak',
    'xa+b.log.2020-01-01T00-00-00.000',
  ];
  for (const name of others) fs.writeFileSync(`${dirname(path)}/${name}`, '');
  fs.writeFileSync(path, 'earlier', { mode: 0o600 });
  const writer = createWriter(path, { rotate: { maxBytes: 10, keep: 2, compress: true } });
  for (const line of numbered(20)) writer.write(line);
  await writer.close();
  for (const name of others) fs.rmSync(`${dirname(path)}/${name}`);
  expect(generations(path)).toEqual(numbered(3, 17));
  const names = namesBeside(path);
  expect(names.join()).toMatch(
    /^a\+b\.log(,a\+b\.log\.\d{4}-\d\d-\d\dT\d\d-\d\d-\d\d\.\d{3}\.gz){2}$/,
  );
  for (const name of names)
    expect(fs.statSync(`${dirname(path)}/${name}`).mode & 0o777).toBe(0o600);
});

test.each([
  // The clocks go back at 03:00, so there are two hours of 02:00.
  [
    'hour',
    ['00:10', '00:59', '01:00', '01:30', '02:00'],
    ['ab', 'cd', 'e'],
    ['02-59-00.000', '02-59-00.001'],
  ],
  ['day', ['00:00', '22:59', '23:00'], ['ab', 'c'], ['23-59-00.000']],
])('every %s, by the local clock at each write', async (every, times, expected, stamps) => {
  const path = scratchPath('log');
  vi.stubEnv('TZ', 'Europe/Berlin');
  vi.useFakeTimers({ toFake: ['Date'] });
  const writer = createWriter(path, { rotate: { every } });
  for (const [n, time] of times.entries()) {
    vi.setSystemTime(`2026-10-25T${time}Z`);
    writer.write('abcde'[n]);
  }
  await writer.close();
  expect(generations(path)).toEqual(expected);
  expect(namesBeside(path)).toEqual(['log', ...stamps.map((it) => `log.2026-10-25T${it}`)]);
});

test("a restart rotates yesterday's file, and adds to today's", async () => {
  const path = scratchPath('log');
  fs.writeFileSync(path, 'old');
  fs.utimesSync(path, 0, new Date(2020, 0, 2, 3, 4, 5));
  vi.useFakeTimers({ toFake: ['Date'] });
  for (const text of 'ab') {
    await createWriter(path, { rotate: { every: 'day' } })
      .end(text)
      .close();
    fs.utimesSync(path, 0, new Date());
  }
  expect(generations(path)).toEqual(['old', 'ab']);
  expect(namesBeside(path)).toEqual(['log', 'log.2020-01-02T03-04-05.000']);
});

test('a name from the future does not make the newest file the first to go', async () => {
  const path = scratchPath();
  fs.writeFileSync(`${path}.2999-01-01T00-00-00.000`, 'oldest');
  const writer = createWriter(path, { rotate: { maxBytes: 1, keep: 1 } });
  writer.write('a');
  await writer.end('b').close();
  expect(generations(path)).toEqual(['a', 'b']);
});

test('a link stays, and the file behind it is rotated', async () => {
  const [link, path] = [scratchPath(), scratchPath()];
  fs.symlinkSync(path, link);
  const writer = createWriter(link, { rotate: { maxBytes: 1 } });
  writer.write('a');
  await writer.end('b').close();
  expect([generations(link), generations(path)]).toEqual([['b'], ['a', 'b']]);
});

test('many rotations in one turn need few descriptors', SYSTEM, async () => {
  const path = `${scratchVolume()}/log`;
  const source = `const log = createWriter('${path}', { rotate: { maxBytes: 1 }, autoflush: true });
    for (let n = 0; n < 1000; n++) log.write('x');`;
  const { stderr } = await run(inShell('ulimit -n 128; "$@"', script(source)));
  expect([stderr, generations(path)]).toEqual(['', Array(1000).fill('x')]);
});

test('three processes that rotate one log lose nothing', async () => {
  const path = scratchPath();
  const source = (from) => `const log = createWriter('${path}', { rotate: { maxBytes: 200 } });
    for (let n = ${from}; n < ${from} + 3000; n++) {
      log.write(String(n).padStart(9, '0') + '\\n');
      if (n % 10 === 0) await log.flush(), await (n % 50 ? new Promise(setImmediate) : log.reopen());
    }
    await log.close();`;
  const outcomes = await Promise.all([0, 3000, 6000].map((from) => run(script(source(from)))));
  expect(outcomes.map((it) => it.stderr)).toEqual(['', '', '']);
  expect(generations(path).join('').match(/.*\n/g).sort()).toEqual(numbered(9000));
});

test('if the file cannot be renamed, that is said once and it grows', SYSTEM, async () => {
  const path = scratchPath();
  fs.chmodSync(dirname(path), 0o755);
  const { stderr, status } = await run(
    script(`const log = createWriter('${path}', { rotate: { maxBytes: 1 }, autoflush: true });
      ${AS_NOBODY} for (const text of 'abc') log.write(text);`),
  );
  expect(stderr).toBe(`surewrite: Cannot rotate ${path}: permission denied (EACCES)\n`);
  expect([status, generations(path)]).toEqual([0, ['abc']]);
});

test('with no descriptor for the new file, the old one is written until there is', async () => {
  const path = scratchPath();
  const source = `import fs from 'node:fs';
    const open = () => createWriter('${path}', { rotate: { maxBytes: 1, compress: true }, autoflush: true });
    const earlier = open();
    earlier.write('a');
    await earlier.end('b').close();
    // No await from here on: compression in the background would set descriptors free.
    const log = open().on('error', () => {});
    const held = [];
    try { for (;;) held.push(fs.openSync('/dev/null')); } catch {}
    log.write('c'); log.write('d');
    for (const fd of held) fs.closeSync(fd);
    await log.end('e').close();`;
  const { stderr } = await run(inShell('ulimit -n 64; "$@"', script(source)));
  expect([stderr, generations(path)]).toEqual(['', ['a', 'bcd', 'e']]);
});

test('keep holds for a program that always exits at once', async () => {
  const path = scratchPath();
  for (const text of 'abcd') {
    await run(
      script(
        `createWriter('${path}', { rotate: { maxBytes: 1, keep: 1 } }).write('${text}'); process.exit()`,
      ),
    );
  }
  expect(generations(path)).toEqual(['c', 'd']);
});

test('close waits for the compression that began before a reopen', async () => {
  const path = scratchPath();
  fs.writeFileSync(path, seededBytes(5_000_000));
  const writer = createWriter(path, { rotate: { maxBytes: 1, compress: true } });
  writer.write('a');
  void writer.reopen(scratchPath());
  await writer.close();
  expect(namesBeside(path)).toEqual(['file', expect.stringMatching(/\.gz$/)]);
});

test('with no room to compress, the plain file stays', SYSTEM, async () => {
  const folder = scratchVolume('1m');
  const [path, errors] = [`${folder}/log`, []];
  fs.writeFileSync(path, 'a');
  fillUp(folder, 4096);
  const writer = createWriter(path, { rotate: { maxBytes: 1, compress: true } });
  await writer
    .on('error', ({ message }) => errors.push(message))
    .end('b')
    .close();
  expect(errors).toContainEqual(expect.stringMatching(/^Cannot compress .*ENOSPC/));
  expect([generations(path), namesBeside(path).length]).toEqual([['a', 'b'], 3]);
});

test.each(['rename,renameat,renameat2', 'unlink,unlinkat', 'fsync', 'utimensat', 'close'])(
  'a kill at any %s loses nothing that was flushed, and a restart finishes the work',
  SYSTEM,
  async (calls) => {
    const options = { rotate: { maxBytes: 10, compress: true } };
    let kills = 0;
    for (let isKilled = true; isKilled; kills++) {
      const path = `${scratchVolume('1m')}/log`;
      // Attached late, so that the calls of Node's own start are not counted.
      const { stdout, signal } = await run(
        script(`const { spawn } = await import('node:child_process');
          const log = createWriter('${path}', ${JSON.stringify(options)});
          const tracer = spawn('strace', ['-fp', process.pid, '-o/dev/null', '-e', 'inject=${calls}:signal=KILL:when=${kills + 1}']);
          await new Promise((resolve) => tracer.stderr.once('data', resolve));
          for (const line of ${JSON.stringify(numbered(3))}) {
            log.write(line);
            await log.flush();
            process.stdout.write(line);
          }
          await log.close();
          process.reallyExit();`),
        { env: { UV_THREADPOOL_SIZE: '1' } },
      );
      isKilled = signal === 'SIGKILL';
      const kept = generations(path).join('');
      expect([kept.startsWith(stdout), numbered(3).join('').startsWith(kept)]).toEqual([
        true,
        true,
      ]);
      await createWriter(path, options).close();
      expect(generations(path).join('')).toBe(kept);
      const others = namesBeside(path).filter((name) => !/^log$|\.gz$/.test(name));
      expect(
        others.filter(
          (name) => !name.endsWith('.tmp') && contents(`${dirname(path)}/${name}`) === '',
        ),
      ).toEqual(others);
    }
    expect(kills).toBeGreaterThan(2);
  },
);

test.each([false, true])(
  'sync covers the rotated files through a power cut (compress: %s)',
  SYSTEM,
  async (compress) => {
    using disk = new Disk();
    const path = `${disk.folder}/log`;
    const writer = createWriter(path, { rotate: { maxBytes: 1000, compress } }).on(
      'error',
      () => {},
    );
    for (const line of numbered(1000)) writer.write(line);
    await writer.sync();
    disk.cutPower();
    await writer.close();
    disk.restart();
    expect(generations(path).join('')).toBe(numbered(1000).join(''));
  },
);

test('a FIFO or device is written, and not rotated', async () => {
  const path = scratchPath();
  execFileSync('mkfifo', [path]);
  const writer = createWriter(path, { rotate: { maxBytes: 1 } });
  writer.write('a');
  const [{ stdout }] = await Promise.all([run(['cat', path]), writer.end('b').close()]);
  expect([stdout.toString(), namesBeside(path)]).toEqual(['ab', ['file']]);
});

test.each([
  ['rotate', 'path', {}],
  ['rotate', 1, { maxBytes: 1 }],
  ['maxBytes', 'path', { maxBytes: '10M' }],
  ['every', 'path', { every: 'week' }],
  ['size', 'path', { size: 1 }],
])('a bad %s is refused: %s, %o', (option, target, rotate) => {
  expect(() => createWriter(target === 1 ? 1 : scratchPath(), { rotate })).toThrow(
    expect.objectContaining({ option }),
  );
});
