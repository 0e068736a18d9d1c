// A model of macOS: a Linux process that calls itself darwin, and whose two calls for macOS are
// answered from /proc and by the test. It tries our decisions, and none of Apple's code.
import fs from 'node:fs';
import { node, root, run, scratchFolder } from '@surewrite/test-support';
import { expect, test } from 'vitest';

const MODEL = `
  import fs from 'node:fs';
  import { setTimeout as sleep } from 'node:timers/promises';
  Object.defineProperty(process, 'platform', { value: 'darwin' });
  const { background, blocking } = await import('@surewrite/fs');
  const api = { ...(await import('@surewrite/ready-check')), ...(await import('@surewrite/durable')) };
  let [volume, searches] = [{ type: 'apfs', isLocal: true, hasOwners: true }, 0];
  blocking.describeVolume = () => volume;
  background.describeVolume = async () => volume;
  background.listOpenFiles = async () => (searches++, fs.readdirSync('/proc/self/fd').flatMap((fd) => {
    const stats = fs.statSync('/proc/self/fd/' + fd, { bigint: true, throwIfNoEntry: false });
    if (!stats?.isFile()) return [];
    const { mode } = fs.lstatSync('/proc/self/fd/' + fd);
    const [reads, writes] = [0o400, 0o200].map((bit) => (mode & bit) !== 0);
    return { pid: process.pid, name: 'node', device: Number(stats.dev), inode: stats.ino, reads, writes };
  }));
  const print = (...values) => console.log(JSON.stringify(values));`;

async function onMac(source, env = {}) {
  const folder = scratchFolder();
  fs.writeFileSync(`${folder}/a`, 'data');
  const SUREWRITE_ADDON = `${root}native/prebuilds/linux-${process.arch}/surewrite.node`;
  const script = `${MODEL} process.chdir('${folder}'); ${source}`;
  const { stdout, stderr } = await run(node(script), { env: { SUREWRITE_ADDON, ...env } });
  expect(stderr).toBe('');
  return JSON.parse(stdout);
}

test('a writer that stalls is waited for, and a reader is not', async () => {
  const seen = await onMac(`
    const [writer, reader] = ['a', 'r'].map((flags) => fs.openSync('a', flags));
    const waiting = api.waitUntilReady('a');
    while (searches < 2) await sleep(10);
    fs.writeSync(writer, 'more');
    fs.closeSync(writer);
    print(await waiting);`);
  expect(seen).toMatchObject([{ evidence: 'no-visible-writer', size: 8 }]);
});

test.each([
  ["another account's file", 'process.geteuid = () => 4321'],
  ['a sandbox', "background.listOpenFiles = () => Promise.reject({ code: 'EPERM' })"],
  ['a search that hangs', 'background.listOpenFiles = () => new Promise(() => {})'],
  [
    'a disk that ignores owners',
    "volume.hasOwners = false; const { uid } = fs.statSync('a'); process.geteuid = () => uid || 1",
  ],
  ['a FUSE volume that calls itself local', "volume.type = 'macfuse'"],
  ['an SMB share', "volume = { type: 'smbfs', isLocal: false }"],
])('%s gets only quiet', async (_, change) => {
  const seen = await onMac(`${change}; print(await api.waitUntilReady('a', { quietMs: 10 }));`);
  expect(seen).toMatchObject([{ evidence: 'quiet' }]);
});

test('many files share a few searches', async () => {
  const [searches] = await onMac(`
    const names = Array.from({ length: 200 }, (_, n) => (fs.writeFileSync('f' + n, 'data'), 'f' + n));
    await Promise.all(names.map((name) => api.waitUntilReady(name)));
    print(searches);`);
  expect(searches).toBeLessThan(50);
});

test('holders are named, and a file is never said to be free', async () => {
  const seen = await onMac(`
    const before = await api.isInUse('a');
    fs.openSync('a', 'r');
    const read = [await api.isInUse('a'), await api.isInUse('a', { by: 'anyone' })];
    fs.openSync('a', 'a');
    print(before, read, await api.isInUse('a'), await api.findHolders('a'));`);
  const list = { holders: [{ name: 'node', access: 'read-write' }], complete: false };
  expect(seen).toMatchObject(['unknown', ['unknown', true], true, list]);
});

test('a search for holders that hangs is given up, and says so', async () => {
  const [list] = await onMac(`
    background.listOpenFiles = () => new Promise(() => {});
    print(await api.findHolders('a'));`);
  expect(list.gaps).toContainEqual(expect.stringContaining('did not end'));
});

test('the last look before a file is taken sees a writer that has just come back', async () => {
  const seen = await onMac(`
    const { recheck } = await import('@surewrite/ready-check/internal');
    const { clock, run, statusAt } = await import('@surewrite/fs');
    clock.wallTime = () => Date.now() + 60_000;
    const stamp = await run(statusAt('a', true));
    const before = await run(recheck('a', stamp, {}));
    fs.openSync('a', 'a');
    print(before, await run(recheck('a', stamp, {})));`);
  expect(seen).toMatchObject([null, { reason: 'in-use' }]);
});

test('a volume is local only if its flag and its name agree', async () => {
  const seen = await onMac(`
    const answers = [];
    for (const [type, isLocal] of [['apfs', true], ['exfat', true], ['apfs', false], ['webdav', false]]) {
      volume = { type, isLocal };
      answers.push((await api.volumeInfo('.')).isLocal);
    }
    print(...answers);`);
  expect(seen).toEqual([true, true, false, false]);
});

test("without the addon, only a volume of the system disk's type is local", async () => {
  const source = "print(...(await Promise.all(['/', '/proc'].map(api.volumeInfo))))";
  expect(await onMac(source, { SUREWRITE_NO_NATIVE: '1' })).toMatchObject([
    { isLocal: true },
    { isLocal: false },
  ]);
});

test('on a volume that minds case, a blocking write to A does not drop one to a', async () => {
  const seen = await onMac(`
    const earlier = api.writeAtomic('a', 'small');
    api.writeAtomicSync('A', 'capital');
    await earlier;
    print(...['a', 'A'].map((name) => fs.readFileSync(name, 'utf8')));`);
  expect(seen).toEqual(['small', 'capital']);
});

test('each write-through write ends with a full sync', async () => {
  const sizes = await onMac(`
    const sizes = [];
    background.fdatasync = async (fd) => sizes.push(fs.fstatSync(fd).size);
    const file = await api.openFile('b', { caching: 'write-through' });
    for (const text of ['one', 'two']) await file.write(text);
    print(...sizes);`);
  expect(sizes).toEqual([3, 6]);
});
