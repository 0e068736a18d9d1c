import { randomUUID } from 'node:crypto';
import fs from 'node:fs';
import { mount, run, scratchPath, scratchVolume, SYSTEM, until } from '@surewrite/test-support';
import { expect, test } from 'vitest';
import { idOf } from '../claims/header.js';
import { retryFailed } from '../index.js';
import { contents, HANG, inbox, put, serve, serveElsewhere } from '../serve.test-helper.js';

const hasAddon = !process.env.SUREWRITE_NO_NATIVE;
const unit = 'folder';
const namesIn = (top) => Object.keys(contents(top)).sort();

test('each subfolder is one job, and is filed whole', async () => {
  const top = inbox('a/1', 'a/more/2', 'a/.DS_Store', 'b/1', 'loose', '@eaDir/x');
  put(`${top}/a/empty`, '');
  fs.mkdirSync(`${top}/nothing yet`);
  const seen = {};
  const served = serve(top, ({ name, path }) => (seen[name] = namesIn(path)), { unit });
  await served.finish();
  expect(seen).toEqual({ a: ['.DS_Store', '1', 'empty', 'more/2'], b: ['1'] });
  expect(served.jobs.map(({ size }) => size).sort()).toEqual([12, 4]);
  expect(fs.readdirSync(`${top}/done`)).toEqual(['a', 'b']);
  expect([served.errors, served.warnings.map(({ path }) => path)]).toEqual([[], [`${top}/loose`]]);
});

test('a subfolder that has failed inside is no job, and one that only sounds like it is', async () => {
  const top = inbox('out/failed/old/1', 'out/notes', 'OUT/1');
  const served = serve(top, undefined, { unit, failed: `${top}/out/failed`, deleteDone: true });
  await served.finish();
  expect(served.jobs.map(({ name }) => name)).toEqual(['OUT']);
  expect(namesIn(top)).toEqual(['out/failed/old/1', 'out/notes']);
});

test.each(['link', 'mount'])('nor is one to which a %s leads failed files', SYSTEM, async (how) => {
  const [top, alias] = [inbox('job/1'), scratchPath()];
  if (how === 'link') fs.symlinkSync(`${top}/out/failed`, alias);
  else put(`${top}/out/failed/old/1`);
  if (how === 'mount') mount('--bind', '-m', `${top}/out/failed`, alias);
  const served = serve(top, undefined, { unit, failed: alias, deleteDone: true });
  put(`${top}/out/failed/old/1`);
  await served.finish();
  expect([served.jobs.map(({ name }) => name), namesIn(top)]).toEqual([
    ['job'],
    ['out/failed/old/1'],
  ]);
});

test.each(['out', 'out/deep'])(
  'nor one in which failed will be made: %s',
  SYSTEM,
  async (below) => {
    const [top, alias] = [inbox('job/1', 'out/deep/notes'), scratchPath()];
    mount('--bind', '-m', `${top}/${below}`, alias);
    const served = serve(top, undefined, { unit, failed: `${alias}/new/failed`, deleteDone: true });
    await served.finish();
    expect([served.jobs.map(({ name }) => name), namesIn(top)]).toEqual([
      ['job'],
      ['out/deep/notes'],
    ]);
  },
);

test.each([
  ['a temporary name', 'a/2.part', /2\.part has the name of unfinished work/, {}],
  ['a cut file', 'a/2.pdf', /2\.pdf: not the \.pdf/, { checkFormat: 'strict' }],
])('%s holds its folder back', async (_, name, message, options) => {
  const top = inbox('a/1', name);
  const served = serve(top, undefined, { unit, ...options });
  await served.drained();
  expect(served.unfinishedFiles()).toMatchObject([
    { path: `${top}/a`, message: expect.stringMatching(message) },
  ]);
  fs.renameSync(`${top}/${name}`, `${top}/a/2`);
  await until(() => expect(served.counters.done).toBe(1));
  expect(namesIn(`${top}/done`)).toEqual(['a/1', 'a/2']);
});

test.each([
  ['_SUCCESS', 'a/_SUCCESS'],
  ['{name}.done', 'a.done'],
])('the marker %s releases it, goes with it, and comes back with it', async (marker, name) => {
  const top = inbox('a/1');
  let fails = true;
  const served = serve(top, () => fails && Promise.reject('no'), { unit, marker });
  await served.drained();
  expect(served.unfinishedFiles()).toMatchObject([{ reason: 'marker-missing' }]);
  put(`${top}/${name}`, '');
  await until(() => expect(served.counters.failed).toBe(1));
  fails = false;
  expect(await retryFailed(top, { unit })).toEqual([{ relativePath: 'a' }]);
  await until(() => expect(served.counters.done).toBe(1));
  expect([namesIn(`${top}/done`), namesIn(`${top}/failed`)]).toEqual([['a/1', name].sort(), []]);
  expect(served.jobs[0].evidence).toBe('marker');
});

test('a manifest holds it back until all its files have come', async () => {
  const top = inbox('a/1', 'a/2');
  await run(['sh', '-c', 'sha256sum 1 2 >SHA256SUMS; rm 2'], { cwd: `${top}/a` });
  const served = serve(top, undefined, { unit, checksum: 'SHA256SUMS' });
  await served.drained();
  expect(served.unfinishedFiles()).toMatchObject([
    { message: 'SHA256SUMS lists 2 files, but the folder has 1' },
  ]);
  put(`${top}/a/2`);
  await until(() => expect(served.counters.done).toBe(1));
  expect(namesIn(`${top}/done`)).toEqual(['a/1', 'a/2', 'a/SHA256SUMS']);
});

test('a working name holds it back if it came after the marker', async () => {
  const top = inbox('a/1', 'a/_SUCCESS', 'a/.part-0.1s9Wf7');
  const served = serve(top, undefined, { unit, marker: '_SUCCESS' });
  await served.drained();
  expect([served.jobs, served.unfinishedFiles()]).toMatchObject([[], [{ reason: 'in-use' }]]);
});

test('two of one name that wait for another volume are each filed whole', SYSTEM, async () => {
  const [top, done] = [inbox(), scratchVolume()];
  await run(['mount', '-o', 'remount,ro', done]);
  const served = serve(top, undefined, { unit, done });
  for (const [count, day] of ['mon', 'tue'].entries()) {
    for (const name of [`a-${day}`, 'manifest', `z-${day}`]) put(`${top}/.job.part/${name}`, day);
    fs.renameSync(`${top}/.job.part`, `${top}/job`);
    await until(() => expect(served.counters.stuck).toBe(count + 1));
  }
  await run(['mount', '-o', 'remount,rw', done]);
  await until(() => expect(served.counters.done).toBe(2));
  const days = fs
    .readdirSync(done)
    .map((name) => Object.values(contents(`${done}/${name}`)).join());
  expect(days.sort()).toEqual(['mon,mon,mon', 'tue,tue,tue']);
});

test('a marker that is a link releases nothing, and holds back no other folder', async () => {
  const top = inbox('loop/1', 'out/1');
  const served = serve(top, undefined, { unit, marker: '_SUCCESS' });
  await served.drained();
  fs.symlinkSync('_SUCCESS', `${top}/loop/_SUCCESS`);
  fs.symlinkSync(`${inbox('elsewhere')}/elsewhere`, `${top}/out/_SUCCESS`);
  for (const name of ['good/1', 'good/_SUCCESS']) put(`${top}/${name}`);
  await until(() => expect(served.counters.done).toBe(1));
  await served.finish();
  expect(served.jobs).toMatchObject([{ name: 'good' }]);
});

test('a retry leaves a folder that is half way to failed', SYSTEM, async () => {
  const top = inbox();
  for (const name of [1, 2, 3]) put(`${top}/a/${name}`, 'x'.repeat(400_000));
  const options = { unit, failed: `${scratchVolume('1m')}/failed` };
  const served = serve(top, () => Promise.reject('no'), options);
  await until(() => expect(served.counters.stuck).toBe(1));
  expect(await retryFailed(top, options)).toMatchObject([{ error: { code: 'EBUSY' } }]);
  expect(namesIn(top).filter((it) => !it.startsWith('.surewrite-claims'))).toEqual([]);
});

test.each([
  ['during the copy', (id) => `.surewrite-retry-${idOf(id, 'a')}`, true],
  ['before the marker', () => 'a', false],
])(
  'a retry from another volume that was killed %s is finished by the next',
  SYSTEM,
  async (_, nameOf, isCut) => {
    const top = inbox('a/1', 'a/more/2', 'a.done');
    fs.chownSync(`${top}/a/more`, 65534, 100);
    const failed = `${scratchVolume()}/failed`;
    const options = { unit, failed, marker: '{name}.done' };
    const first = serve(top, () => Promise.reject('no'), options);
    await first.finish();
    const copy = `${top}/${nameOf(first.jobs[0].id)}`;
    fs.mkdirSync(copy);
    if (isCut) put(`${copy}/.surewrite-${randomUUID()}.tmp`);
    else await run(['sh', '-c', 'mv "$0"/* "$1" && rmdir "$0"', `${failed}/a`, copy]);
    expect(await retryFailed(top, options)).toEqual([{ relativePath: 'a' }]);
    expect([namesIn(top), namesIn(failed)]).toEqual([['a.done', 'a/1', 'a/more/2'], []]);
    expect(fs.statSync(`${top}/a/more`).uid).toBe(65534);
  },
);

test('a file that comes during the handler makes a new version, and is deleted only once handled', async () => {
  const top = inbox('a/1');
  const seen = [];
  const handler = ({ path }) => {
    seen.push(namesIn(path));
    // As a sender does whose working directory it is.
    if (seen.length === 1) put(`${path}/late`);
  };
  const served = serve(top, handler, { unit, deleteDone: true });
  await until(() => expect(served.counters.done).toBe(1));
  await served.close();
  expect([seen, namesIn(top)]).toEqual([[['1'], ['1', 'late']], []]);
});

test(
  'a killed process leaves the whole folder to the next, which files it on another volume',
  SYSTEM,
  async () => {
    const [top, done] = [inbox('a/1', 'a/more/2'), `${scratchVolume()}/done`];
    const other = serveElsewhere(top, HANG, { unit });
    await other.printed('\n');
    await other.stop('SIGKILL');
    const forFiles = serve(top);
    await forFiles.finish();
    const served = serve(top, undefined, { unit, done });
    await served.finish();
    expect([forFiles.jobs, served.jobs]).toMatchObject([
      [],
      [{ id: other.records[0].id, interrupted: true }],
    ]);
    expect([namesIn(done), namesIn(top)]).toEqual([['a/1', 'a/more/2'], []]);
  },
);

test('a folder that never gets its marker is given up', async () => {
  const top = inbox('a/1');
  const served = serve(top, undefined, { unit, marker: '_SUCCESS', giveUpAfterMs: 100 });
  await until(() => expect(served.counters.failed).toBe(1));
  expect([served.jobs, namesIn(`${top}/failed`)]).toEqual([[], ['a.error.json', 'a/1']]);
});

if (hasAddon) {
  test('a file that is open holds its folder back', async () => {
    const top = inbox('a/1');
    const fd = fs.openSync(`${top}/a/1`, 'a');
    const served = serve(top, undefined, { unit });
    await served.drained();
    expect(served.unfinishedFiles()).toMatchObject([{ message: '1: open for writing' }]);
    fs.closeSync(fd);
    await until(() => expect(served.counters.done).toBe(1));
  });
}
