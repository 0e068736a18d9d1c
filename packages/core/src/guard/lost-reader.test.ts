import { inShell, run } from '@surewrite/test-support';
import { describe, expect, test } from 'vitest';
import { guarded } from './guarded.test-helper.js';

const MUCH = `'y\\n'.repeat(1e6)`;

describe.each(['', 'buffer'])('SUREWRITE_GUARD=%s, behind head', (flags) => {
  async function behindHead(source, more = '', line = '"$@" | head -1') {
    const env = { SUREWRITE_GUARD: `${flags},${more}` };
    const { stdout, stderr, status } = await run(inShell(line, guarded(source)), { env });
    expect(stdout.toString()).toBe('y\n');
    return [stderr, status];
  }

  test.each([
    ['console.log', `console.log(${MUCH}); process.exitCode = 7;`],
    ['write', `process.stdout.write(${MUCH}); setImmediate(() => process.exit(7));`],
    ['a callback', `process.stdout.write(${MUCH}, () => process.exit(7));`],
    [
      'pipe',
      `const source = (await import('node:stream')).Readable.from(Array(9).fill(${MUCH}));
      source.on('end', () => (process.exitCode = 7)).pipe(process.stdout);`,
    ],
  ])('a program that prints by %s reaches its own end and status', async (_, source) => {
    expect(await behindHead(source)).toEqual(['', 7]);
  });

  test.each([
    ['in one loop', `for (;;) console.log('y');`],
    ['on a timer', `setInterval(() => process.stdout.write('y\\n'), 10);`],
    ['with a listener that sets the code', `process.on('exit', () => (process.exitCode = 0));`],
    ['with a listener that exits', `process.on('exit', () => process.exit(0));`],
    ['with a listener that throws', `process.on('exit', () => { throw new Error(); });`],
    ['with a stub for exit', `process.exit = () => {};`],
  ])('one that goes on printing %s ends quietly with 141', async (_, source) => {
    const endless = source.includes("'y") ? '' : `for (;;) console.log('y');`;
    expect(await behindHead(source + endless)).toEqual(['', 141]);
  });

  test('one that listens gets the error, and is not ended', async () => {
    const source = `const timer = setInterval(() => console.log('y'), 10);
      let first;
      process.stdout.on('error', function noop({ message, code, errno, syscall }) {
        if (performance.now() - (first ??= performance.now()) < 1200) return;
        clearInterval(timer);
        console.error(message, code, errno, syscall);
      });`;
    expect(await behindHead(source)).toEqual(['write EPIPE EPIPE -32 write\n', 0]);
  });

  test("'exit' ends it at once, with the code that it has", async () => {
    const source = `process.exitCode = 4; process.stdout.on('error', console.error);
      console.log(${MUCH}); process.exitCode = 7;`;
    expect(await behindHead(source, 'onBrokenPipe=exit')).toEqual(['', 4]);
  });

  test("'error' is Node's own way", async () => {
    const [stderr, status] = await behindHead(
      `process.stdout.write(${MUCH})`,
      'onBrokenPipe=error',
    );
    expect([stderr, status]).toEqual([expect.stringContaining('Error: write EPIPE'), 1]);
  });

  test('a broken standard error ends the program only if it is standard output too', async () => {
    const source = `for (const end = performance.now() + 2500; performance.now() < end;) console.error('y');
      console.log('y'); process.exit(3);`;
    const apart = '{ "$@" 2>&1 >&3 | head -1 >/dev/null; } 3>&1';
    expect(await behindHead(source, '', apart)).toEqual(['', 3]);
    const endless = `for (;;) console.error('y');`;
    expect(await behindHead(endless, '', '"$@" 2>&1 | head -1')).toEqual(['', 141]);
  });
});
