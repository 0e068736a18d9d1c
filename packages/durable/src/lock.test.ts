import fs from 'node:fs';
import { node, run, scratchPath, scratchProgram } from '@surewrite/test-support';
import { expect, test } from 'vitest';
import { appendLocked, withLock } from './index.js';

async function holder(path, options = {}) {
  const program = scratchProgram(
    node(`import { withLock } from '@surewrite/durable';
      await withLock('${path}', () => new Promise(() => (console.log('held'), setInterval(() => {}, 1e6))), ${JSON.stringify(options)});`),
  );
  await program.printed('held');
  return program;
}

test('waits for another process without the thread pool, until that is killed', async () => {
  const paths = Array.from({ length: 6 }, () => scratchPath());
  const holders = await Promise.all(paths.map((path) => holder(path)));
  const waits = paths.map((path, index) => withLock(path, () => index));
  await expect(withLock(paths[0], expect.unreachable, { timeoutMs: 50 })).rejects.toMatchObject({
    code: 'ETIMEDOUT',
    path: paths[0],
  });
  await expect(
    withLock(paths[0], expect.unreachable, { signal: AbortSignal.timeout(20) }),
  ).rejects.toMatchObject({ code: 'ABORT_ERR' });
  expect(await fs.promises.readFile(paths[0], 'utf8')).toBe('');
  for (const program of holders) await program.stop('SIGKILL');
  expect(await Promise.all(waits)).toEqual([0, 1, 2, 3, 4, 5]);
});

test('appendLocked waits for the lock', async () => {
  const path = scratchPath();
  const program = await holder(path);
  const late = ['a', 'b'].map((text) => appendLocked(path, text, { timeoutMs: 30 }));
  const patient = appendLocked(path, 'c');
  for (const { reason } of await Promise.allSettled(late)) {
    expect(reason).toMatchObject({ message: `${path} is still locked after 30 ms` });
  }
  await program.stop('SIGKILL');
  await patient;
  expect(fs.readFileSync(path, 'utf8')).toBe('c');
});

test('shared locks admit each other and keep a writer out', async () => {
  const path = scratchPath();
  await holder(path, { shared: true });
  const shared = { shared: true, timeoutMs: 0 };
  expect(await withLock(path, () => withLock(path, () => 'in', shared), shared)).toBe('in');
  await Promise.all([1, 2, 3, 4, 5].map(() => withLock(path, () => {}, shared)));
  await expect(withLock(path, expect.unreachable, { timeoutMs: 0 })).rejects.toMatchObject({
    code: 'ETIMEDOUT',
  });
});

test('within a process, turns are in order, and an error frees the lock', async () => {
  const [path, order] = [scratchPath(), []];
  const turn = async (n) => {
    order.push(n);
    await fs.promises.stat(path);
    order.push(n);
    if (n === 1) throw new RangeError();
  };
  const outcomes = await Promise.allSettled([0, 1, 2, 3].map((n) => withLock(path, () => turn(n))));
  expect([order.join(''), outcomes[1].reason]).toEqual(['00112233', new RangeError()]);
});

test('a counter that is replaced under its own lock loses no update', async () => {
  const path = scratchPath();
  const script =
    node(`import fs from 'node:fs'; import { withLock, writeAtomic } from '@surewrite/durable';
    for (let n = 0; n < 50; n++) {
      await withLock('${path}', () => writeAtomic('${path}', String(Number(fs.readFileSync('${path}')) + 1)));
    }`);
  await Promise.all([1, 2, 3, 4].map(() => run(script)));
  expect(fs.readFileSync(path, 'utf8')).toBe('200');
});
