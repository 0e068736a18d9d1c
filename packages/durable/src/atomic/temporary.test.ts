// The ends at which no listener runs, and only the addon can clean up.
import fs from 'node:fs';
import {
  bun,
  node,
  run,
  scratchFolder,
  scratchProgram,
  SYSTEM,
  until,
} from '@surewrite/test-support';
import { expect, test } from 'vitest';
import { stalledWrite } from './temporary.test-helper.js';

const temporariesIn = (folder) => fs.readdirSync(folder).filter((name) => name.startsWith('.'));

const withStalledWorker = (folder, then) => {
  const source = `${stalledWrite(folder)} setInterval(() => {}, 1e6);
    process.getBuiltinModule('worker_threads').parentPort.postMessage('stalled');`;
  return node(`import { Worker } from 'node:worker_threads'; import fs from 'node:fs';
    const descriptors = () => fs.readdirSync('/proc/self/fd').map((fd) => {
      try { return fs.readlinkSync('/proc/self/fd/' + fd); } catch { return ''; }
    }).filter((path) => path.startsWith('${folder}'));
    const worker = new Worker(${JSON.stringify(source)}, { eval: true });
    worker.on('message', async () => { ${then} });`);
};

test('a terminated worker leaves neither a file nor a descriptor', async () => {
  const folder = scratchFolder();
  const then = `await worker.terminate(); console.log(fs.readdirSync('${folder}'), descriptors());
    process.kill(process.pid, 'SIGTERM');`;
  const { stdout, signal } = await run(withStalledWorker(folder, then));
  expect([stdout.toString(), signal]).toEqual(['[] []\n', 'SIGTERM']);
});

test.each([
  ['process.exit(3)', 3],
  [`process.kill(process.pid, 'SIGINT')`, 'SIGINT'],
  [`process.kill(process.pid, 'SIGUSR2')`, 'SIGUSR2'],
  ['process.abort()', 'SIGABRT'],
])("%s in the main thread removes a worker's file", async (then, end) => {
  const folder = scratchFolder();
  // Signals are caught only while the main thread writes too.
  const command = withStalledWorker(
    folder,
    end === 3 ? then : `${stalledWrite(folder, 'b')} ${then}`,
  );
  const program = scratchProgram(['prlimit', '--core=0', ...command]);
  expect([await program.ended, fs.readdirSync(folder)]).toEqual([end, []]);
});

test.each([
  ['blocking writes', `for (;;) writeAtomicSync('a', 'data');`],
  ['one write after another', `for (;;) await writeAtomic('a', 'data');`],
  [
    'many writes at once',
    `for (let n = 0; n < 200; n++) (async () => { for (;;) await writeAtomic('a' + n, 'data'); })();`,
  ],
])('a signal ends a loop of %s, and leaves no temporary file', async (_, loop) => {
  for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGINT', 'SIGTERM', 'SIGHUP']) {
    const folder = scratchFolder();
    const program = scratchProgram(
      node(`import { writeAtomic, writeAtomicSync } from '@surewrite/durable';
        process.chdir('${folder}'); ${loop}`),
    );
    await until(() => expect(temporariesIn(folder)).not.toEqual([]));
    expect([await program.stop(signal), temporariesIn(folder)]).toEqual([signal, []]);
  }
});

test("a worker's writes never displace the program's own listener", SYSTEM, async () => {
  const writing = `import('@surewrite/durable').then(({ writeAtomicSync }) => {
    const { workerData: writes } = process.getBuiltinModule('worker_threads');
    for (;; Atomics.add(writes, 0, 1)) writeAtomicSync('${scratchFolder()}/a', 'x', { sync: false });
  })`;
  const { status } = await run(
    node(`import { once } from 'node:events'; import { Worker } from 'node:worker_threads';
      const writes = new Int32Array(new SharedArrayBuffer(4));
      new Worker(${JSON.stringify(writing)}, { eval: true, workerData: writes });
      for (let round = 0; round < 2000; round++) {
        const heard = once(process, 'SIGTERM');
        for (const next = Atomics.load(writes, 0) + 2; Atomics.load(writes, 0) < next;);
        process.kill(process.pid);
        await heard;
      }
      process.exit(3);`),
  );
  expect(status).toBe(3);
});

test('an exit under Bun leaves no temporary file', SYSTEM, async () => {
  const folder = scratchFolder();
  const { status } = await run([bun, '--eval', `${stalledWrite(folder)} process.exit(3);`]);
  expect([status, fs.readdirSync(folder)]).toEqual([3, []]);
});
