import fs from 'node:fs';
import { scratchFolder, scratchPath, until } from '@surewrite/test-support';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { watch } from '../index.js';
import { put, record } from '../recorder.test-helper.js';
import { decode, encode } from './state-format.js';

test('a restart announces what happened while it was down, and only that', async () => {
  const top = scratchFolder();
  const options = { state: `${top}/state`, ignoreInitial: true };
  for (const name of ['same', 'changed', 'gone', 'old', 'x/kept', 'mode']) put(`${top}/${name}`);
  const first = await record(top, options);
  put(`${top}/announced`);
  put(`${top}/unfinished`, '');
  await first.expect('ready announced');
  await first.watcher.close();

  for (const name of ['changed', 'unfinished', 'n/new']) put(`${top}/${name}`, 'later');
  fs.rmSync(`${top}/gone`);
  fs.renameSync(`${top}/old`, `${top}/moved`);
  fs.renameSync(`${top}/x`, `${top}/y`);
  fs.chmodSync(`${top}/mode`, 0o600);
  const second = await record(top, options);
  await second.expect(
    'replaced changed',
    'ready unfinished',
    'ready n/new',
    'removed gone',
    'renamed old moved',
    'renamed x/ y/',
  );
});

test('what the consumer had not taken is announced after the restart', async () => {
  const top = scratchFolder();
  const options = { state: scratchPath(), quietMs: 0 };
  for (const name of 'abc') put(`${top}/${name}`);
  const watcher = watch(top, options);
  await watcher.settled();
  const { value } = await watcher[Symbol.asyncIterator]().next();
  await watcher.close();
  const others = [...'abc'].filter((name) => name !== value.path.at(-1));
  await (await record(top, options)).expect(...others.map((name) => `ready ${name}`));
});

test('so are removals and renames, and a file whose folder moved meanwhile', async () => {
  const top = scratchFolder();
  const options = { state: scratchPath(), quietMs: 0, ignoreInitial: true };
  put(`${top}/gone`);
  const watcher = watch(top, options);
  await watcher.started;
  for (const change of [
    () => put(`${top}/d/f`),
    () => fs.renameSync(`${top}/d`, `${top}/e`),
    () => fs.rmSync(`${top}/gone`),
  ]) {
    change();
    await watcher.rescan();
    await watcher.settled();
  }
  await watcher.close();
  await (await record(top, options)).expect('renamed d/ e/', 'removed gone', 'ready e/f');
});

test('it is saved without a close, and keeps the paths of other runs', async () => {
  const [one, two, state] = [scratchFolder(), scratchFolder(), scratchPath()];
  put(`${one}/remembered`);
  const first = await record(one, { state });
  await until(() => expect(fs.readFileSync(state, 'utf8')).toContain('remembered'));
  await first.watcher.close();
  await (await record(two, { state })).watcher.close();
  await (await record(one, { state })).expect();
});

test('a damaged file is put aside with a message, and all is announced', async () => {
  const [top, state] = [scratchFolder(), scratchPath()];
  put(`${top}/a`);
  put(state, 'something else');
  const seen = await record(top, { state, ignoreInitial: true });
  await seen.expect('ready a');
  expect(seen.errors).toMatchObject([
    { code: 'ERR_DAMAGED', message: expect.stringContaining(state) },
  ]);
  expect(fs.readFileSync(`${state}.damaged`, 'utf8')).toBe('something else');
});

test('a later format is refused and left alone', async () => {
  const [state, text] = [scratchPath(), '{"format":"surewrite-watch-state","version":2}\n'];
  put(state, text);
  const watcher = watch(scratchFolder(), { state });
  await expect(watcher[Symbol.asyncIterator]().next()).rejects.toMatchObject({
    code: 'ERR_FORMAT_VERSION',
  });
  await expect(watcher.started).rejects.toMatchObject({ code: 'ERR_FORMAT_VERSION' });
  expect(fs.readFileSync(state, 'utf8')).toBe(text);
});

test('the stored sample of format 1 is understood', async () => {
  const state = scratchPath();
  fs.copyFileSync(new URL('fixtures/format-1.jsonl', import.meta.url), state);
  // The sample's folder does not exist, so all that it remembers is reported as removed.
  const seen = await record('/surewrite-sample', { state });
  await seen.expect('removed a.csv', 'removed x/caf\udce9', 'removed x/', 'removed ./');
});

test('damage at any byte is noticed, or changes nothing', async () => {
  const sections = new Map([['/in', ['{"folder":[]}', '{"files":[["a",1,2,3,4,5,6,7]]}']]]);
  const bytes = Buffer.from([...encode(sections)].join(''));
  await fc.assert(
    fc.asyncProperty(
      fc.nat(bytes.length - 1),
      fc.nat(255),
      fc.boolean(),
      async (at, byte, isCut) => {
        const damaged = isCut ? bytes.subarray(0, at) : Buffer.from(bytes).fill(byte, at, at + 1);
        const outcome = await decode(damaged.toString().split('\n'), 'state').catch(
          ({ code }) => code,
        );
        if (typeof outcome !== 'string') expect(outcome).toEqual(sections);
      },
    ),
  );
});

test('a state file that a link puts inside the watched folder is not announced', async () => {
  const [top, outside] = [scratchFolder(), scratchFolder()];
  fs.symlinkSync(`${top}/state`, `${outside}/link`);
  const options = { state: `${outside}/link` };
  put(`${top}/sub/state`);
  const first = await record(top, options);
  await first.expect('ready sub/state');
  await first.watcher.close();
  const second = await record(top, options);
  put(`${top}/a`);
  await second.expect('ready a');
});
