import { run, scratchPath, scratchProgram } from '@surewrite/test-support';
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

test('a worker, which gets no signals, is told so', async () => {
  const { stderr } = await run(
    script(`new (await import('node:worker_threads')).Worker(
      "require('@surewrite/core').createWriter(1, { flushOnSignal: true })", { eval: true, execArgv: [] })`),
  );
  expect(stderr).toContain('"flushOnSignal" cannot work in a worker');
});
