import fs from 'node:fs';
import { once } from 'node:events';
import { Worker } from 'node:worker_threads';
import { scratchFolder, startFileUser, SYSTEM, until } from '@surewrite/test-support';
import { expect, test } from 'vitest';
import { put, record, watchElsewhere } from './recorder.test-helper.js';

test.each([
  ['inotify', []],
  ['fs.watch', ['env', 'SUREWRITE_NO_NATIVE=1']],
])('after an overflow of %s, a rescan and then every file once', SYSTEM, async (_, wrap) => {
  const top = scratchFolder();
  const watcher = await watchElsewhere(top, {
    wrap,
    options: { quietMs: 100, rescanIntervalMs: 1e9 },
  });
  watcher.child.kill('SIGSTOP');
  for (let n = 0; n < 20_000; n++) fs.writeFileSync(`${top}/${n}`, 'data');
  watcher.child.kill('SIGCONT');
  await until(() => expect(watcher.lines.length).toBeGreaterThan(20_001));
  put(`${top}/last`);
  await watcher.printed('/last');
  await until(() =>
    expect(new Set(watcher.ofType('ready').map(({ path }) => path)).size).toBe(20_001),
  );
  expect(watcher.ofType('ready').length).toBe(20_001);
  expect(watcher.ofType('rescan')[0]).toMatchObject({ path: top, reason: 'overflow' });
});

test.each(['watches', 'instances'])(
  'names the limit on inotify %s, and polls the rest',
  async (limit) => {
    const top = scratchFolder();
    for (let n = 0; n < 10; n++) fs.mkdirSync(`${top}/${n}`);
    // In a user namespace of its own, where the limit concerns nobody else.
    const lower = `echo ${limit === 'watches' ? 4 : 0} >/proc/sys/user/max_inotify_${limit} && exec "$@"`;
    const watcher = await watchElsewhere(top, {
      wrap: ['unshare', '-Ur', 'sh', '-c', lower, 'sh'],
    });
    for (let n = 0; n < 10; n++) put(`${top}/${n}/a`);
    await until(() => expect(watcher.ofType('ready').length).toBe(10));
    expect(watcher.ofType('error')).toMatchObject([
      { message: expect.stringContaining(`fs.inotify.max_user_${limit}`) },
    ]);
  },
);

test(
  'tells of an unreadable folder and file, and takes them up when they open',
  SYSTEM,
  async () => {
    const top = scratchFolder();
    for (const name of ['closed/a', 'private']) put(`${top}/${name}`);
    fs.chmodSync(top, 0o755);
    fs.chmodSync(`${top}/closed`, 0o700);
    fs.chmodSync(`${top}/private`, 0o600);
    const watcher = await watchElsewhere(top, {
      asNobody: true,
      options: { quietMs: 50, stalledAfterMs: 500 },
    });
    await watcher.printed('stalled');
    expect(watcher.ofType('stalled')).toMatchObject([
      { path: `${top}/private`, reason: 'unreadable' },
    ]);
    for (const name of ['closed', 'private']) fs.chmodSync(`${top}/${name}`, 0o755);
    await until(() => expect(watcher.ofType('ready').length).toBe(2));
    expect(watcher.ofType('error')).toMatchObject([
      { code: 'EACCES', message: expect.stringContaining(`${top}/closed`) },
    ]);
  },
);

test.each([
  { poll: false, ignoreInitial: true },
  { poll: true, ignoreInitial: true },
  { poll: false, ignoreInitial: false },
])('a file that is open at the start is announced at its close: %o', async (options) => {
  const top = scratchFolder();
  await using writer = startFileUser(`${top}/a`);
  await writer.do('open', 'write 10');
  const seen = await record(top, options);
  await seen.expect();
  await writer.do('close');
  await seen.expect('ready a');
});

test('without leases, a stalled writer is waited for beyond the quiet time', async () => {
  const top = scratchFolder();
  const seen = await record(top, { lease: false, quietMs: 50, stalledAfterMs: 1000 });
  await using writer = startFileUser(`${top}/a`);
  await writer.do('open', 'write 10');
  await seen.expect('stalled a in-use');
  await writer.do('close');
  await seen.expect('ready a');
  expect(seen.events.at(-1).evidence).toBe('closed');
});

test('without leases, a writer from before the watch is not taken to have closed', async () => {
  const top = scratchFolder();
  await using writer = startFileUser(`${top}/a.part`);
  await writer.do('open', 'write 10');
  const seen = await record(top, { lease: false });
  fs.renameSync(`${top}/a.part`, `${top}/a`);
  await seen.expect();
  await writer.do('write 10', 'close');
  await seen.expect('ready a');
  expect(seen.events).toMatchObject([{ size: 20 }]);
});

test('a file that is open throughout a run with a state is announced by the next', async () => {
  const top = scratchFolder();
  const options = { ignoreInitial: true, state: `${scratchFolder()}/state` };
  await using writer = startFileUser(`${top}/a`);
  await writer.do('open', 'write 10');
  await (await record(top, options)).watcher.close();
  await writer.do('close');
  await (await record(top, options)).expect('ready a');
});

test('a ctime that moved with no write heard of announces nothing', async () => {
  const [top, link] = [scratchFolder(), `${scratchFolder()}/link`];
  for (const name of ['a', 'b']) put(`${top}/${name}`);
  const seen = await record(top, { ignoreInitial: true });
  fs.linkSync(`${top}/a`, link);
  fs.rmSync(link);
  fs.chmodSync(`${top}/b`, fs.statSync(`${top}/b`).mode);
  await seen.expect();
  await seen.watcher.rescan();
  await seen.expect('rescan . requested');
});

test('tells the raw life of a file that no look could see, and reads but not its own', async () => {
  const top = scratchFolder();
  const seen = await record(top, { events: ['created', 'changed', 'accessed'], checkFormat: true });
  put(`${top}/a`);
  fs.renameSync(`${top}/a`, `${top}/b`);
  fs.rmSync(`${top}/b`);
  const life = ['created a', 'changed a', 'renamed a b', 'removed b'];
  expect(await seen.expect(...life)).toEqual(life);
  put(`${top}/c`);
  await seen.expect('created c', 'changed c', 'ready c');
  fs.readFileSync(`${top}/c`);
  await seen.expect('accessed c');
});

test('a worker can be terminated while it watches', async () => {
  const top = scratchFolder();
  const before = fs.readdirSync('/proc/self/fd').length;
  for (let round = 0; round < 10; round++) {
    const worker = new Worker(
      `const watcher = require('@surewrite/watcher').watch(${JSON.stringify(top)});
      watcher.started.then(() => require('node:worker_threads').parentPort.postMessage('started'));`,
      { eval: true, execArgv: [] },
    );
    await once(worker, 'message');
    for (let n = 0; n < 50; n++) put(`${top}/${round}/${n}`);
    await worker.terminate();
  }
  expect(fs.readdirSync('/proc/self/fd').length).toBeLessThanOrEqual(before);
});
