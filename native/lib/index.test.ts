import fs from 'node:fs';
import { once } from 'node:events';
import { dirname } from 'node:path';
import { Worker } from 'node:worker_threads';
import {
  node,
  onTerminal,
  run,
  runLimited,
  scratchDescriptor,
  scratchFolder,
  scratchPath,
  scratchPipe,
  SYSTEM,
} from '@surewrite/test-support';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { loadAddon } from './index.js';

const addon = loadAddon();
const script = (source) =>
  node(
    `import { addonStatus } from '@surewrite/native'; const { addon, reason } = addonStatus(); ${source}`,
  );

test('tells the kinds of handle apart', async () => {
  const files = [scratchDescriptor(scratchPath(), 'w'), scratchDescriptor(scratchFolder(), 'r')];
  const others = [scratchPipe({ blocking: true }).fd, scratchDescriptor('/dev/null', 'w')];
  expect([...files, ...others].map(addon.handleKind)).toEqual([
    'file',
    'directory',
    'pipe',
    'device',
  ]);

  const tell = script('console.error(addon.handleKind(1))');
  expect((await run(tell)).stderr).toBe('socket\n');
  expect((await runLimited(5000, tell)).stderr).toBe('message-socket\n');
  expect((await run(onTerminal(tell))).stdout.toString()).toBe('terminal\r\n');
});

test('writeNow does not wait on a blocking terminal that nobody reads', () => {
  const fd = scratchDescriptor('/dev/ptmx', fs.constants.O_RDWR | fs.constants.O_NOCTTY);
  expect(() => {
    for (;;) addon.writeNow(fd, [Buffer.from('y\n'.repeat(10_000))]);
  }).toThrow(expect.objectContaining({ code: 'EAGAIN', syscall: 'write' }));
});

test('says why it is not loaded', async () => {
  const { stdout } = await run(script('console.log(addon, reason)'), {
    env: { SUREWRITE_NO_NATIVE: '1' },
  });
  expect(stdout.toString()).toBe('undefined SUREWRITE_NO_NATIVE is set\n');
});

test('arguments of the wrong type throw', () => {
  const wrong = fc.constantFrom(undefined, null, NaN, -2, 1.5, 1n, {}, [1], Symbol(), true);
  const names = Object.keys(addon).filter(
    (name) => !['setErrorFactory', 'bequeathDescriptors'].includes(name),
  );
  fc.assert(
    fc.property(fc.constantFrom(...names), fc.array(wrong, { maxLength: 5 }), (name, args) => {
      expect(() => addon[name](...args)).toThrow(TypeError);
    }),
  );
  expect(() => addon.write(1, [new Float64Array(1)], -1)).toThrow(TypeError);
});

test("so do another function's tokens, and those that have been closed", () => {
  const fd = scratchDescriptor(scratchPath(), 'w+');
  const [notifier, memory] = [addon.openNotifier(() => {}), addon.map(fd, 0, 1, false)];
  addon.closeNotifier(notifier);
  addon.closeNotifier(notifier);
  addon.unmap(memory);
  const values = [notifier, memory, new ArrayBuffer(8), 'a\0b'];
  for (const value of values) {
    for (const name of [
      'joinTask',
      'addWatch',
      'removeWatch',
      'flushMapped',
      'unmap',
      'syncVolume',
    ]) {
      expect(() => addon[name](value, 0, 0), name).toThrow(TypeError);
    }
  }
});

test('a worker can be terminated with native work in flight', SYSTEM, async () => {
  const { fd } = scratchPipe({ blocking: false });
  addon.writeNow(fd, [Buffer.alloc(100_000)]);
  const path = scratchPath();
  const file = scratchDescriptor(path, 'w+');
  const openBefore = fs.readdirSync('/proc/self/fd').length;
  for (let round = 0; round < 30; round++) {
    const worker = new Worker(
      `const addon = require('@surewrite/native').loadAddon();
      addon.startWaitWritable(${fd}, () => {});
      const again = () => {
        addon.startWrite(${file}, [Buffer.alloc(1_000_000)], 0, false, again);
        addon.startWaitWritable(${file}, () => {});
      };
      again();
      const notifier = addon.openNotifier(() => addon.takeChanges(notifier));
      addon.addWatch(notifier, '${dirname(path)}', false, true);
      const list = () => addon.listFolder('/usr/bin', false).then(list);
      const flush = () => addon.flushMapped(addon.map(${file}, 0, 4096, true), 0, 4096).then(flush);
      list();
      flush();
      require('node:worker_threads').parentPort.postMessage('busy');`,
      { eval: true, execArgv: [] },
    );
    await once(worker, 'message');
    await worker.terminate();
  }
  expect(fs.readdirSync('/proc/self/fd').length).toBeLessThanOrEqual(openBefore);
});
