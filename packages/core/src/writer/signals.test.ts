import { once } from 'node:events';
import {
  inShell,
  onTerminal,
  run,
  scratchPath,
  scratchPipe,
  scratchProgram,
  until,
} from '@surewrite/test-support';
import { expect, test } from 'vitest';
import { contents, script } from './writer.test-helper.js';

async function startLogging(path, more = '') {
  const program = scratchProgram(
    script(`
      const log = createWriter('${path}', { flushOnSignal: true, flushIntervalMs: 600_000 });
      setInterval(() => {}, 1000);
      log.write('before ');
      ${more}
      console.log('ready');`),
  );
  await program.printed('ready');
  return program;
}

test.each(['SIGTERM', 'SIGINT', 'SIGHUP'])(
  '%s flushes, and then ends the process',
  async (name) => {
    const path = scratchPath();
    expect([await (await startLogging(path)).stop(name), contents(path)]).toEqual([
      name,
      'before ',
    ]);
  },
);

test("the program's own listener keeps the writer, and its exit code", async () => {
  const path = scratchPath();
  const shutDown = `process.on('SIGTERM', () => setImmediate(() => (log.write('after'), process.exit(5))));`;
  const status = await (await startLogging(path, shutDown)).stop();
  expect([status, contents(path)]).toEqual([5, 'before after']);
});

test('a slow reader gets all that was waiting for it', async () => {
  const { stdout, signal } = await run(
    script(`process.stdout; const log = createWriter(1, { flushOnSignal: true });
      for (let n = 0; n < 20_000; n++) log.write('x'.repeat(100));
      setInterval(() => {}, 1000); process.kill(process.pid);`),
  );
  expect([stdout.length, signal]).toEqual([2_000_000, 'SIGTERM']);
});

test('a signal during the last of the work still ends the process', async () => {
  const { signal } = await run(
    script(`createWriter(1, { flushOnSignal: true }); process.kill(process.pid);`),
  );
  expect(signal).toBe('SIGTERM');
});

test('a second signal ends a flush that waits for a stalled reader', async () => {
  const { child } = scratchProgram(
    script(
      `createWriter(1, { flushOnSignal: true }).write('x'.repeat(1e6)); process.kill(process.pid); console.error('sent');`,
    ),
    { stdio: ['ignore', scratchPipe({ blocking: true }).fd, 'pipe'] },
  );
  await once(child.stderr, 'data');
  await until(() => (child.kill('SIGINT'), expect(child.signalCode).toBe('SIGINT')));
});

test('a terminal in raw mode is put back', async () => {
  const source = `process.stdin.setRawMode(true).resume(); createWriter(1, { flushOnSignal: true }); process.kill(process.pid);`;
  const { stdout } = await run(onTerminal(inShell('"$@"; stty -a', script(source))));
  expect(stdout.toString()).toMatch(/ icanon .* echo /);
});

test('a worker, which gets no signals, is told so', async () => {
  const { stderr } = await run(
    script(`new (await import('node:worker_threads')).Worker(
      "require('@surewrite/core').createWriter(1, { flushOnSignal: true })", { eval: true, execArgv: [] })`),
  );
  expect(stderr).toContain('"flushOnSignal" cannot work in a worker');
});
