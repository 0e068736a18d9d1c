import fs from 'node:fs';
import { node, run, scratchFolder, scratchProgram } from '@surewrite/test-support';
import { expect, test } from 'vitest';
import { stalledWrite } from './temporary.test-helper.js';

test.each([
  ['process.exit', 'process.exit(3)', 3],
  ['an uncaught exception', 'setImmediate(() => { throw new Error(); })', 1],
  ['an unhandled rejection', 'Promise.reject(new Error())', 1],
  ['an event loop that runs dry', '', 0],
])('%s leaves no temporary file', async (_, end, status) => {
  const folder = scratchFolder();
  const outcome = await run(node(`${stalledWrite(folder)} ${end}`));
  expect([outcome.status, fs.readdirSync(folder)]).toEqual([status, []]);
});

test('nor does an exit while files are still being created', async () => {
  const folder = scratchFolder();
  for (const turns of [1, 2, 3, 5, 8]) {
    const script = `import { writeAtomic } from '@surewrite/durable';
      for (let n = 0; n < 300; n++) writeAtomic('${folder}/' + n, 'data');
      for (let turn = 0; turn < ${turns}; turn++) await new Promise(setImmediate);
      process.exit(3);`;
    expect((await run(node(script))).status).toBe(3);
    expect(fs.readdirSync(folder).filter((name) => name.startsWith('.'))).toEqual([]);
  }
});

test("a write in an 'exit' listener still lands", async () => {
  const folder = scratchFolder();
  await run(
    node(`${stalledWrite(folder)}
      process.on('exit', () => durable.writeAtomicSync('${folder}/last', 'words'));
      process.exit();`),
  );
  expect(fs.readdirSync(folder)).toEqual(['last']);
});

test('a worker that exits leaves none', async () => {
  const folder = scratchFolder();
  const { stdout, stderr } = await run(
    node(`import { Worker } from 'node:worker_threads'; import fs from 'node:fs';
      new Worker(${JSON.stringify(`${stalledWrite(folder)} process.exit(3)`)}, { eval: true })
        .on('exit', (status) => console.log(status, fs.readdirSync('${folder}')));`),
  );
  expect([stdout.toString(), stderr]).toEqual(['3 []\n', '']);
});

async function stalled(folder, before = '', after = '') {
  const program = scratchProgram(
    node(`${before}; ${stalledWrite(folder)} ${after};
      setInterval(() => {}, 1e6);
      console.log('stalled');`),
  );
  await program.printed('stalled');
  return program;
}

test.each(['SIGINT', 'SIGTERM', 'SIGHUP'])('%s leaves none, and still kills', async (signal) => {
  const folder = scratchFolder();
  const program = await stalled(folder);
  expect([await program.stop(signal), fs.readdirSync(folder)]).toEqual([signal, []]);
});

const RAISES_AGAIN = `process.on('SIGTERM', function alone() {
  if (process.listenerCount('SIGTERM') > 1) return;
  process.off('SIGTERM', alone);
  process.kill(process.pid, 'SIGTERM');
})`;
const FINISHES = `process.on('SIGTERM', () => finish().then(() => process.exit(7)))`;

test.each([
  ['raises it again, added before', RAISES_AGAIN, '', 'SIGTERM', []],
  ['raises it again, added after', '', RAISES_AGAIN, 'SIGTERM', []],
  ['finishes the write, added before', FINISHES, '', 7, ['a']],
  ['finishes the write, added after', '', FINISHES, 7, ['a']],
])('a listener that %s has its way', async (_, before, after, end, names) => {
  const folder = scratchFolder();
  const program = await stalled(folder, before, after);
  expect([await program.stop(), fs.readdirSync(folder)]).toEqual([end, names]);
});

test('a finished write leaves the signals as they were', async () => {
  const folder = scratchFolder();
  const state = `const state = () => JSON.stringify([
    process.eventNames().map((name) => [name, process.listenerCount(name)]),
    // Removing a listener leaves the system's default, where Node had a handler of its own.
    process.env.SUREWRITE_NO_NATIVE ?? process.getBuiltinModule('fs').readFileSync('/proc/self/status', 'utf8').match(/SigCgt.*/)[0],
  ]); console.log(''); const first = state()`;
  const program = await stalled(
    folder,
    state,
    `await finish(); console.log(first, '\\n' + state())`,
  );
  expect(program.lines[2]).toBe(program.lines[1].trim());
  expect(await program.stop()).toBe('SIGTERM');
});
