import { inShell, node, onTerminal, run, runLimited } from '@surewrite/test-support';
import { expect, test } from 'vitest';

const guarded = (source) => node(source, '--import', '@surewrite/core/register');
const FIVE_MB = `console.log('x'.repeat(4_999_999)); process.exit(0);`;

test('5 MB and process.exit reach a slow pipe', async () => {
  const { stdout } = await run(inShell('"$@" | dd bs=64 status=none | wc -c', guarded(FIVE_MB)));
  expect(stdout.toString()).toBe('5000000\n');
});

test('5 MB reach a size-limited handle, where plain Node delivers nothing', async () => {
  expect((await runLimited(60_000, node(FIVE_MB))).stdout).toHaveLength(0);
  expect((await runLimited(60_000, guarded(FIVE_MB))).stdout).toHaveLength(5_000_000);
});

test('the two streams keep their order', async () => {
  const source = `for (let n = 0; n < 20; n++) console[n % 2 ? 'error' : 'log'](String(n % 10).repeat(100_000));`;
  const { stdout } = await run(inShell('"$@" 2>&1 | cut -c1 | tr -d "\\n"', guarded(source)));
  expect(stdout.toString()).toBe('01234567890123456789');
});

test('callbacks, encodings, corking and piping work', async () => {
  const { stdout } = await run(
    guarded(`
      import { Readable } from 'node:stream';
      import { pipeline } from 'node:stream/promises';
      await new Promise((resolve) => process.stdout.write('61', 'hex', resolve));
      await pipeline(Readable.from(Array(50).fill('b'.repeat(100_000))), process.stdout, { end: false });
      process.stdout.cork();
      process.stdout.write('c');
      process.stdout.write(Buffer.from('d'));
      process.exit();`),
  );
  expect(stdout.toString() === `a${'b'.repeat(5_000_000)}cd`).toBe(true);
});

test('a terminal keeps isTTY, columns and colours', async () => {
  const command = guarded(`console.log(process.stdout.isTTY && process.stdout.columns)`);
  const env = { TERM: 'xterm', CI: undefined, NO_COLOR: undefined, FORCE_COLOR: undefined };
  const { stdout } = await run(onTerminal(inShell('stty cols 91; "$@"', command)), { env });
  expect(stdout.toString()).toBe('\x1b[33m91\x1b[39m\r\n');
});

test("the program's own writeSync on a pipe stays whole", async () => {
  const source = `(await import('node:fs')).writeSync(1, Buffer.alloc(5_000_000))`;
  const { stdout } = await run(inShell('"$@" | wc -c', guarded(source)));
  expect(stdout.toString()).toBe('5000000\n');
});

test('an endless program ends quietly behind head', async () => {
  const outcome = await run(inShell('"$@" | head -1', guarded(`for (;;) console.log('y');`)));
  expect([outcome.stdout.toString(), outcome.stderr, outcome.status]).toEqual(['y\n', '', 0]);
});

test('a program can ask to handle the broken pipe itself', async () => {
  const source = `
    (await import('@surewrite/core')).guardStdio({ onBrokenPipe: 'error' });
    process.stdout.on('error', (error) => console.error(error.code)).write('y\\n'.repeat(1e6));`;
  expect((await run(inShell('"$@" | head -1', guarded(source)))).stderr).toBe('EPIPE\n');
});

test('lost output is said once and fails the process', async () => {
  const source = `console.log('a'); console.log('b'); process.exit(0);`;
  const { stderr, status } = await run(inShell('"$@" > /dev/full', guarded(source)));
  expect(stderr).toBe(
    'surewrite: Cannot write to standard output: no space left on device (ENOSPC); 0 of 2 bytes written\n',
  );
  expect(status).toBe(1);
});

test('it can be called twice, and in a worker whose output is captured or not', async () => {
  const { stdout } = await runLimited(
    60_000,
    guarded(`
      import { once } from 'node:events';
      import { text } from 'node:stream/consumers';
      import { Worker } from 'node:worker_threads';
      (await import('@surewrite/core')).guardStdio();
      const source = "require('@surewrite/core').guardStdio();" +
        "for (const c of 'abc') console.log(c.repeat(99_999)); process.exit();";
      const options = { eval: true, execArgv: [] };
      await once(new Worker(source, options), 'exit');
      console.log((await text(new Worker(source, { ...options, stdout: true }).stdout)).length);`),
  );
  expect(stdout.toString().replace(/(.)\1{99998}/g, '$1')).toBe('a\nb\nc\n300000\n');
});

test('a broken standard error ends the program only if it is standard output too', async () => {
  const warn = `console.error('y\\n'.repeat(1e6)); console.log('result'); process.exit(3);`;
  const apart = await run(inShell('{ "$@" 2>&1 >&3 | head -1 >/dev/null; } 3>&1', guarded(warn)));
  expect([apart.stdout.toString(), apart.status]).toEqual(['result\n', 3]);
  const together = await run(inShell('"$@" 2>&1 | head -1', guarded(warn)));
  expect([together.stdout.toString(), together.status]).toEqual(['y\n', 0]);
});
