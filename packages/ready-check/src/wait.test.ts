import fs from 'node:fs';
import { dirname } from 'node:path';
import { run, scratchFolder, scratchPath, startFileUser, until } from '@surewrite/test-support';
import { expect, test } from 'vitest';
import { openWhenReady, waitUntilReady } from './index.js';

test('waits for a folder and a file that do not exist yet, and tells its progress', async () => {
  const path = `${scratchFolder()}/later/file`;
  const reasons = [];
  const onProgress = ({ reason }) => {
    reasons.push(reason);
    fs.mkdirSync(dirname(path), { recursive: true });
    if (reason !== 'changing') fs.writeFileSync(path, reason === 'missing' ? '' : 'data');
  };
  expect(await waitUntilReady(path, { onProgress })).toMatchObject({ size: 4 });
  expect(reasons.slice(0, 2)).toEqual(['missing', 'too-small']);
});

test('a limit of 0 is one look', async () => {
  const path = scratchPath();
  const options = { timeoutMs: 0, quietMs: 0 };
  await expect(waitUntilReady(path, options)).rejects.toMatchObject({
    code: 'ETIMEDOUT',
    reason: 'missing',
    path,
  });
  fs.writeFileSync(path, 'a');
  expect(await waitUntilReady(path, options)).toMatchObject({ ready: true });
});

test('makes exactly the attempts asked for', async () => {
  const path = scratchPath();
  fs.writeFileSync(path, 'a');
  let looks = 0;
  const options = { attempts: 3, delayMs: 1, quietMs: 0, predicate: () => ++looks < 0 };
  await expect(waitUntilReady(path, options)).rejects.toMatchObject({ reason: 'rejected' });
  expect(looks).toBe(3);
});

test('a look that hangs does not outlast the limit', async () => {
  const path = scratchPath();
  fs.writeFileSync(path, 'a');
  let release;
  const predicate = () => new Promise((resolve) => (release = resolve));
  await expect(waitUntilReady(path, { timeoutMs: 1, quietMs: 0, predicate })).rejects.toMatchObject(
    {
      code: 'ETIMEDOUT',
    },
  );
  release?.(true);
});

test('many waits end on one signal and leave nothing behind', async () => {
  const folder = scratchFolder();
  const controller = new AbortController();
  let waiting = 0;
  const onProgress = () => ++waiting === 300 && controller.abort();
  const codes = await Promise.all(
    Array.from({ length: 300 }, (_, index) =>
      waitUntilReady(`${folder}/${index}`, { signal: controller.signal, onProgress }).catch(
        (error) => error.code,
      ),
    ),
  );
  expect(new Set(codes)).toEqual(new Set(['ABORT_ERR']));
  const watches = () =>
    fs.readdirSync('/proc/self/fdinfo').filter((fd) => {
      const info = `/proc/self/fdinfo/${fd}`;
      return fs.existsSync(info) && fs.readFileSync(info, 'utf8').includes('inotify wd');
    });
  await expect.poll(watches, { timeout: 60_000 }).toEqual([]);
});

test('openWhenReady returns the file that was checked, from its start', async () => {
  const path = scratchPath();
  fs.writeFileSync(path, 'checked');
  await using file = await openWhenReady(path, { checkFormat: true });
  fs.writeFileSync(`${path}.new`, 'swapped');
  fs.renameSync(`${path}.new`, path);
  expect([file.evidence, await file.readFile('utf8')]).toEqual(['no-writer', 'checked']);
});

test('an exclusive open keeps other lockers out until it is closed', async () => {
  const path = scratchPath();
  fs.writeFileSync(path, 'a');
  const first = await openWhenReady(path, { exclusive: true });
  expect((await run(['flock', '--nonblock', path, 'true'])).status).toBe(1);
  const reasons = [];
  const onProgress = ({ reason }) => (reasons.push(reason), first.close());
  await using second = await openWhenReady(path, { exclusive: true, quietMs: 0, onProgress });
  expect([reasons, second.size]).toEqual([['in-use'], 1]);
});

test('without leases, a wait hears the close of a stalled writer, as a watcher does', async () => {
  const path = scratchPath();
  let reason;
  const onProgress = (progress) => ({ reason } = progress);
  const waiting = waitUntilReady(path, { lease: false, quietMs: 50, onProgress });
  await until(() => expect(reason).toBe('missing'));
  await using writer = startFileUser(`${path}.part`);
  await writer.do('open', 'write 10');
  fs.renameSync(`${path}.part`, path);
  await until(() => expect(reason).toBe('in-use'));
  await writer.do('write 10', 'close');
  expect(await waiting).toEqual({ ready: true, evidence: 'closed', size: 20 });
});

test('but takes no close for the last if a writer may be from before the wait', async () => {
  const path = scratchPath();
  await using writer = startFileUser(path);
  await writer.do('open', 'write 10');
  let reason;
  const onProgress = (progress) => ({ reason } = progress);
  const waiting = waitUntilReady(path, { lease: false, quietMs: 1000, onProgress });
  await until(() => expect(reason).toBe('changing'));
  fs.appendFileSync(path, 'more');
  expect(await waiting).toMatchObject({ evidence: 'quiet' });
});

test('nor one that it heard in a folder that has since been replaced', async () => {
  const top = scratchFolder();
  const path = `${top}/p/x/file`;
  fs.mkdirSync(dirname(path), { recursive: true });
  let reason;
  const onProgress = (progress) => ({ reason } = progress);
  const waiting = waitUntilReady(path, { lease: false, quietMs: 300, onProgress });
  await until(() => expect(reason).toBe('missing'));
  fs.writeFileSync(path, '');
  fs.renameSync(`${top}/p`, `${top}/old`);
  fs.mkdirSync(dirname(path), { recursive: true });
  const fd = fs.openSync(path, 'w');
  fs.writeSync(fd, 'half');
  expect((await waiting).evidence).toBe('quiet');
  fs.closeSync(fd);
});
