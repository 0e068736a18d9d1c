import fs from 'node:fs';
import { background } from '@surewrite/fs';
import { scratchPath, startFileUser, until } from '@surewrite/test-support';
import { expect, onTestFinished, test, vi } from 'vitest';
import { findHolders, waitUntilReady } from './index.js';

const failureOf = (path) =>
  waitUntilReady(path, { quietMs: 0, attempts: 1, minSize: 0 }).catch((error) => error);

test('a search that runs out of time keeps what it found, and says so', async () => {
  const path = scratchPath();
  await using writer = startFileUser(path);
  await writer.do('open');
  const { readText } = background;
  let release;
  const stuck = new Promise((resolve) => (release = resolve));
  const spy = vi
    .spyOn(background, 'readText')
    .mockImplementation((file) => stuck.then(() => readText(file)));
  onTestFinished(() => (spy.mockRestore(), release()));
  await until(async () =>
    expect(await failureOf(path)).toMatchObject({
      holders: [{ pid: writer.pid }],
      holdersCutShort: true,
      message: `${path} is not ready: open for writing by file-user (pid ${writer.pid}) (the search for holders was cut short)`,
    }),
  );
});

test('of many timeouts at once, each names its holder or says that it could not look', async () => {
  const paths = Array.from({ length: 20 }, () => scratchPath());
  const descriptors = paths.map((path) => fs.openSync(path, 'w'));
  const errors = await Promise.all(paths.map(failureOf));
  descriptors.forEach((fd) => fs.closeSync(fd));
  expect(errors.filter((it) => it.holders.length === 0 && !it.holdersCutShort)).toEqual([]);
});

test("a missing file fails with the system's error", async () => {
  await expect(findHolders(scratchPath())).rejects.toMatchObject({
    code: 'ENOENT',
    cause: { errno: -2 },
  });
});
