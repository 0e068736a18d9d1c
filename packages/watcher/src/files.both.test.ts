import { once } from 'node:events';
import fs from 'node:fs';
import { relative } from 'node:path';
import { scratchFolder, startFileUser, until } from '@surewrite/test-support';
import { describe, expect, onTestFinished, test } from 'vitest';
import { watch } from './index.js';
import { put, record } from './recorder.test-helper.js';

const hasAddon = !process.env.SUREWRITE_NO_NATIVE;

// Polls that never come by themselves show that `settled` does not lean on them.
describe.each([{ poll: false }, { poll: true }])('with poll: $poll', (base) => {
  async function start(options = {}) {
    const top = scratchFolder();
    const seen = await record(top, { ...base, pollIntervalMs: 1e9, ...options });
    const names = (files) => files.map(({ path }) => relative(top, path)).sort();
    const announced = () => names(seen.events.filter(({ type }) => type === 'ready'));
    return { top, watcher: seen.watcher, names, announced };
  }

  test('settled: all that was finished is announced, in new folders too', async () => {
    const { top, watcher, names, announced } = await start();
    for (const name of ['a', 'x/y/b']) put(`${top}/${name}`);
    put(`${top}/empty`, '');
    await watcher.settled();
    expect([announced(), names(watcher.knownFiles())]).toEqual(Array(2).fill(['a', 'x/y/b']));
    expect(watcher.unfinishedFiles()).toEqual([
      { path: `${top}/empty`, reason: 'too-small', message: 'empty', size: 0 },
    ]);
    fs.rmSync(`${top}/x`, { recursive: true });
    await watcher.settled();
    const { mtimeMs } = fs.statSync(`${top}/a`);
    expect(watcher.knownFiles()).toEqual([
      { path: `${top}/a`, size: 4, mtimeMs: expect.closeTo(mtimeMs, 1) },
    ]);
  });

  test('settled ends while files keep coming and growing', async () => {
    const { top, watcher, announced } = await start({ quietMs: 300 });
    let count = 0;
    const send = () => {
      put(`${top}/${count++}/new`);
      fs.appendFileSync(`${top}/log`, 'line\n');
    };
    send();
    const sender = setInterval(send, 10);
    onTestFinished(() => clearInterval(sender));
    await watcher.settled();
    expect(announced()).toContain('0/new');
  });

  test('settled follows a file that is renamed, and gives up on one that is never still', async () => {
    const { top, watcher, announced } = await start({ quietMs: 300 });
    for (const name of ['a', 'restless']) put(`${top}/${name}`);
    const fidget = setInterval(() => fs.chmodSync(`${top}/restless`, 0o600), 10);
    onTestFinished(() => clearInterval(fidget));
    const settling = watcher.settled();
    await until(() => expect(watcher.unfinishedFiles()).not.toEqual([]));
    fs.renameSync(`${top}/a`, `${top}/b`);
    await settling;
    expect(announced().filter((name) => name !== 'restless')).toHaveLength(1);
  });

  test('unfinished files by their marker', async () => {
    const { top, watcher, names } = await start({ marker: '{stem}.ok' });
    for (const name of ['a.csv', 'a.xml', 'b.csv']) put(`${top}/${name}`);
    await watcher.settled();
    expect(names(watcher.unfinishedFiles({ companion: `${top}/a.ok` }))).toEqual([
      'a.csv',
      'a.xml',
    ]);
  });

  test('recheck sees a change that no event has told, and forget has a file announced again', async () => {
    const { top, watcher, announced } = await start();
    for (const name of ['a', 'b', 'x/c']) put(`${top}/${name}`);
    await watcher.settled();
    fs.appendFileSync(`${top}/a`, 'more');
    const answers = await Promise.all(
      ['a', 'b', 'none'].map((it) => watcher.recheck(`${top}/${it}`)),
    );
    expect(answers).toMatchObject([
      { reason: 'changing' },
      { ready: true, size: 4 },
      { reason: 'missing' },
    ]);
    watcher.forget(`${top}/x`);
    await watcher.settled();
    expect(announced()).toEqual(['a', 'a', 'b', 'x/c', 'x/c']);
  });
});

if (hasAddon) {
  test.each([true, false])('recheck sees a writer that is back, with lease: %s', async (lease) => {
    const top = scratchFolder();
    const seen = await record(top, { lease });
    put(`${top}/a`);
    await seen.expect('ready a');
    await using writer = startFileUser(`${top}/a`);
    await writer.do('open');
    expect(await seen.watcher.recheck(`${top}/a`)).toMatchObject({ reason: 'in-use' });
    await writer.do('close');
    expect(await seen.watcher.recheck(`${top}/a`)).toEqual({ ready: true, size: 4 });
  });
}

test('settled needs nobody to take the events, and can be awaited by the loop that does', async () => {
  const top = scratchFolder();
  for (let n = 0; n < 600; n++) put(`${top}/${n}`);
  await using unheard = watch(top, { quietMs: 0 });
  await unheard.settled();
  expect(unheard.knownFiles()).toHaveLength(600);

  const looped = watch(top, { quietMs: 0 });
  for await (const { type } of looped) {
    await looped.settled();
    expect([type, looped.knownFiles().length]).toEqual(['ready', 600]);
    break;
  }
});

test('settled waits through a pause, until its limit or the close', async () => {
  const top = scratchFolder();
  const { watcher } = await record(top);
  watcher.pause();
  put(`${top}/a`);
  await expect(watcher.settled({ timeoutMs: 50 })).rejects.toMatchObject({ code: 'ETIMEDOUT' });
  const waiting = watcher.settled().catch(({ code }) => code);
  await watcher.close();
  expect(await waiting).toBe('ERR_CLOSED');
});

test('a file under two watched paths is listed once', async () => {
  const top = scratchFolder();
  put(`${top}/x/a`);
  const { watcher } = await record(top, {}, [`${top}/x`, top]);
  await watcher.settled();
  expect(watcher.knownFiles()).toMatchObject([{ path: `${top}/x/a` }]);
});

test("a listener for chokidar's event gets a warning, and takes no event away", async () => {
  const top = scratchFolder();
  put(`${top}/a`);
  await using watcher = watch(top, { quietMs: 0 });
  watcher.on('add', () => {});
  expect(await once(process, 'warning')).toMatchObject([
    { code: 'ERR_UNKNOWN_EVENT', message: expect.stringContaining('no event "add". Use "ready"') },
  ]);
  await until(() => expect(watcher.knownFiles()).toHaveLength(1));
  expect(await once(watcher, 'ready')).toMatchObject([{ path: `${top}/a` }]);
});
