import { symlinkSync } from 'node:fs';
import { blocking, immediate } from '@surewrite/fs';
import { Disk, scratchFolder } from '@surewrite/test-support';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Random } from '../random.js';
import { FileCalls } from './file-calls.js';
import { answersOf, modelKernel, realKernel } from './kernels.test-helper.js';

const parse = (text) =>
  text
    .split(/,\s+/)
    .map((it) =>
      it.split(' ').map((word) => (/^(\d+|true)$/.test(word) ? JSON.parse(word) : word)),
    );

async function expectAgreement(
  operations,
  real = realKernel(scratchFolder()),
  model = modelKernel(),
) {
  const answers = await answersOf(real, operations);
  expect(await answersOf(model, operations)).toEqual(answers);
  return answers;
}

const SEQUENCES = {
  'an upload': 'open 1 a w, write 1 one, write 1 two, close 1, readText a, list .',
  'two opens': 'open 1 a w, close 1, open 1 a r, open 2 a a, close 1, close 2',
  'a rename while open': 'mkdir d, watch d, open 1 a w, rename a d/b, write 1 one, close 1',
  'a replaced file that is still open': `open 1 a w, open 2 b w, rename b a, write 1 one, fstat 1,
    ftruncate 1 1, fchmod 1 256, close 1, close 2`,
  'a watched folder that moves and goes':
    'mkdir d, watch d, rename d e, mkdir e/f, rmdir e/f, rmdir e',
  'a watch that is given up': 'mkdir d, watch d, watch d, unwatch 2, mkdir d/e, watch d',
  'a file that is filled in place':
    'open 1 a w, ftruncate 1 9, write 1 one, write 1 two 5, readText a',
  leases: `open 1 a w, open 2 a r, hasWriter 2, unlink a, hasWriter 2, close 1, hasWriter 2,
    hasOtherOpener 2`,
  locks: `open 1 a w, open 2 a r, tryLock 1, tryLock 2 true, close 1, tryLock 2 true, open 1 a r,
    tryLock 1 true, tryLock 1, unlock 2, tryLock 1`,
  'a pinned folder that moves and goes': `mkdir d, pin 1 d, rename d e, open 2 @1/a w, pin 3 e/a,
    readdir @1, rename @1/. e/., rename @1/a @1/../b, rmdir @1/../e, mkdir @1/f, open 3 @1/a w,
    readdir @1, lstat b`,
  refusals: `mkdir d, open 1 d/a w, rmdir d, unlink d, rename d d/e, rename d/a d, mkdir d/a/b,
    open 2 d/a wx, open 2 d w, renameExclusive d/a d/a, link d e, readlink d, lstat d/a/b`,
};

function drawOperation(random) {
  const file = () => random.pick(['a', 'a', 'b', 'd/a', 'd/b', 'e/a']);
  const folder = () => random.pick(['d', 'd', 'e', 'd/f']);
  const any = () => (random.chance(0.7) ? file() : folder());
  const slot = random.between(1, 3);
  return random.pick([
    ...Array(4).fill(['open', slot, file(), random.pick(['r', 'r', 'r+', 'w', 'wx', 'a'])]),
    ...Array(2).fill(['write', slot, 'text']),
    ...['close', 'close', 'read', 'fstat', 'hasWriter', 'tryLock', 'unlock'].map((it) => [
      it,
      slot,
    ]),
    ['ftruncate', slot, random.between(0, 9)],
    ['fchmod', slot, random.pick([0o600, 0o700])],
    ...['rename', 'rename', 'renameExclusive', 'link'].map((name) => [name, any(), any()]),
    ...['unlink', 'lstat', 'status', 'probeFile'].map((name) => [name, any()]),
    ...['mkdir', 'mkdir', 'watch', 'watch', 'list', 'readdir'].map((name) => [name, folder()]),
    ['rmdir', folder()],
  ]);
}

describe.runIf(process.platform === 'linux')('the model answers as the kernel does', () => {
  test.each(Object.entries(SEQUENCES))('%s', async (_, text) => {
    expect((await expectAgreement(parse(text))).join()).not.toMatch(/not open|ERR_|TypeError/);
  });

  test('seeded sequences', async () => {
    for (let seed = 1; seed <= 150; seed++) {
      const random = new Random(seed);
      await expectAgreement(random.several(60, 60, () => drawOperation(random)));
    }
  });

  test('two opens in a row can come as one notice', () => {
    const [folder, notifier] = [scratchFolder(), immediate.openNotifier(() => {})];
    onTestFinished(() => immediate.closeNotifier(notifier));
    blocking.close(blocking.open(`${folder}/a`, 'w'));
    immediate.addWatch(notifier, folder, false, false);
    const noticesOfTwoWriters = () => {
      const fds = [1, 2].map(() => blocking.open(`${folder}/a`, 'a'));
      for (const fd of fds) blocking.close(fd);
      let count = 0;
      for (let batch; (batch = immediate.takeChanges(notifier));) count += batch.fields.length / 4;
      return count;
    };
    expect(Array.from({ length: 2000 }, noticesOfTwoWriters)).toContain(2);
  });

  test('symbolic links', async () => {
    const [real, model] = [realKernel(scratchFolder()), modelKernel()];
    const calls = new FileCalls(model.volume, { pid: 3, uid: 0, isOurs: false });
    for (const [name, target] of Object.entries({ near: 'd', up: 'd/../d/a', round: 'round' })) {
      symlinkSync(target, `${real.top}/${name}`);
      calls.symlink(target, `${model.top}/${name}`);
    }
    const text = `mkdir d, open 1 up w, write 1 one, readText near/a, lstat near, readlink up,
      readText round, rename near far, list far, list ., unlink up, rmdir far`;
    expect(await expectAgreement(parse(text), real, model)).toContain('readText near/a: "one"');
  });

  test.runIf(process.getuid() === 0)('a power cut keeps a rename, and not the data', async () => {
    using disk = new Disk();
    const [real, model] = [realKernel(`${disk.folder}/top`), modelKernel()];
    blocking.mkdir(real.top);
    const before = `open 1 unsynced w, write 1 one, rename unsynced moved, open 2 synced w,
      write 2 two, fsync 2, write 2 more, rename synced undone, open 3 late w, write 3 three`;
    await expectAgreement(parse(before), real, model);
    disk.cutPower();
    disk.restart();
    model.volume.cutPower(0);
    const after = await expectAgreement(
      parse('readdir ., readText moved, readText synced'),
      real,
      model,
    );
    expect(after).toEqual([
      'readdir .: ["moved","synced"]',
      'readText moved: ""',
      'readText synced: "two"',
    ]);
  });
});
