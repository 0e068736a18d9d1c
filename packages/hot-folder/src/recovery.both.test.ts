import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  scratchFolder,
  scratchPath,
  scratchVolume,
  seededBytes,
  until,
} from '@surewrite/test-support';
import { expect, test } from 'vitest';
import { contents, put, serve, serveElsewhere } from './serve.test-helper.js';

const HANG = 'print(job); await sleep(1e6);';

test("a live process's claim is left alone, even if it is stopped, and a dead one's is recovered", async () => {
  const top = scratchFolder();
  put(`${top}/x/a`);
  const other = serveElsewhere(top, HANG);
  await other.printed('\n');
  other.child.kill('SIGSTOP');
  const served = serve(top);
  await served.drained();
  expect(served.jobs).toEqual([]);
  await other.stop('SIGKILL');
  await until(() => expect(served.counters).toMatchObject({ done: 1, recovered: 1 }));
  await served.close();
  expect(other.records).toMatchObject([{ attempt: 1, interrupted: false }]);
  expect(served.jobs).toMatchObject([
    { id: other.records[0].id, relativePath: 'x/a', attempt: 2, interrupted: true },
  ]);
  expect(contents(top)).toEqual({ 'done/x/a': 'data' });
});

test('a file that kills the process ends in failed, and those beside it do not', async () => {
  const top = scratchFolder();
  for (const name of ['innocent', 'poison']) put(`${top}/${name}`);
  const body = `await sleep(job.name === 'poison' ? 100 : 600); if (job.name === 'poison') process.kill(process.pid, 'SIGKILL');`;
  for (let run = 0; run < 3; run++)
    expect(await serveElsewhere(top, body, { concurrency: 2 }).ended).toBe('SIGKILL');
  await serve(top).finish();
  const { 'failed/poison.error.json': sidecar, ...files } = contents(top);
  expect(files).toEqual({ 'done/innocent': 'data', 'failed/poison': 'data' });
  expect(JSON.parse(sidecar)).toMatchObject({
    error: { code: 'ERR_INTERRUPTED' },
    attempts: Array(3).fill({ interrupted: true }),
  });
});

test('SIGTERM lets the running handler finish, and starts no other', async () => {
  const top = scratchFolder();
  for (const name of ['a', 'b']) put(`${top}/${name}`);
  const other = serveElsewhere(top, `process.kill(process.pid, 'SIGTERM'); await sleep(200);`);
  expect(await other.ended).toBe(0);
  expect(Object.keys(contents(top)).map((path) => path.startsWith('done/'))).toEqual([false, true]);
});

test('a claim whose owner cannot be judged is reported and left', async () => {
  const top = scratchFolder();
  const owner = `${top}/.surewrite-claims/by-1-a`;
  put(
    `${owner}.card`,
    JSON.stringify({ version: 1, host: 'another machine', pid: 1, hasLock: false }),
  );
  put(`${owner}/id.0/a`);
  const served = serve(top);
  await served.drained();
  expect([served.jobs, served.errors]).toMatchObject([[], [{ code: 'ERR_OWNER_UNKNOWN' }]]);
  // As the message advises. The claim has no journal, as after a power cut.
  fs.rmSync(`${owner}.card`);
  await until(() => expect(served.events).toMatchObject([{ path: `${top}/done/a` }]));
  expect(served.jobs).toMatchObject([{ interrupted: true }]);
});

test('a claim that cannot be read is reported, and tried again', async () => {
  const top = scratchFolder();
  put(`${top}/.surewrite-claims/by-1-a/id.0/a`);
  put(`${top}/.surewrite-claims/by-1-a/id.0/.surewrite-job`, '{"version":2}');
  const served = serve(top);
  await served.started;
  expect(served.errors).toMatchObject([{ code: 'ERR_FORMAT_VERSION' }]);
  fs.rmSync(served.errors[0].path);
  await until(() => expect(served.counters.done).toBe(1));
});

test('the stored sample of format 1, cut off between copy and removal, is filed once', async () => {
  const [top, done] = [scratchFolder(), scratchVolume()];
  const claim = `${top}/.surewrite-claims/by-1-a/${'5'.repeat(32)}.0`;
  put(
    `${claim}/.surewrite-job`,
    fs.readFileSync(new URL('claims/fixtures/format-1.jsonl', import.meta.url)),
  );
  for (const path of [`${claim}/a.csv`, `${done}/x/a.55555555.csv`]) put(path);
  const served = serve(top, undefined, { done });
  await served.finish();
  expect([served.jobs, contents(top), contents(done)]).toEqual([
    [],
    {},
    { 'x/a.55555555.csv': 'data' },
  ]);
  expect(served.events).toMatchObject([{ type: 'done', attempts: 2 }]);
});

test('three consumers, 2,000 files and repeated kill -9', async () => {
  const [top, log] = [scratchFolder(), scratchPath()];
  const files = Array.from({ length: 2000 }, (_, n) => [
    `${n % 7}/${n}`,
    seededBytes(100, n).toString('hex'),
  ]);
  const body = `const { id, relativePath, interrupted } = job, text = fs.readFileSync(job.path, 'utf8');
    fs.appendFileSync('${log}', JSON.stringify({ id, relativePath, interrupted, text, pid: process.pid }) + '\\n');
    await sleep(10);`;
  const readCalls = () => fs.readFileSync(log, 'utf8').trim().split('\n').map(JSON.parse);
  const start = () => serveElsewhere(top, body, { concurrency: 2, maxInterruptions: 100 });
  const [consumers, killed] = [[start(), start(), start()], []];
  for (const [round, chance] of seededBytes(20).entries()) {
    const callsBefore = round === 0 ? 0 : readCalls().length;
    for (const [name, text] of files.slice(round * 100, round * 100 + 100)) {
      put(`${top}/${name}.part`, text);
      fs.renameSync(`${top}/${name}.part`, `${top}/${name}`);
    }
    // The victim is one that is at work, however slowly the processes start.
    const victim = await until(() => {
      const { pid } = readCalls().slice(callsBefore).at(-1);
      return consumers.findIndex(({ child }) => child.pid === pid);
    });
    await sleep(chance / 4); // The moment of the kill.
    killed.push(consumers[victim].child.pid);
    await consumers[victim].stop('SIGKILL');
    consumers[victim] = start();
  }
  await until(() => expect(fs.readdirSync(`${top}/done`, { recursive: true }).length).toBe(2007));
  for (const consumer of consumers) await consumer.stop();

  const left = Object.entries(contents(top)).filter(
    ([path]) => !path.startsWith('.surewrite-claims') || !/\.card$|-job$/.test(path),
  );
  expect(left.sort()).toEqual(files.map(([name, text]) => [`done/${name}`, text]).sort());
  const calls = readCalls();
  for (const [name, text] of files) {
    const [first, ...repeats] = calls.filter(({ relativePath }) => relativePath === name);
    expect([first.text, repeats]).toMatchObject([
      text,
      repeats.map(() => ({ id: first.id, interrupted: true })),
    ]);
    for (const { pid } of [first, ...repeats].slice(0, -1)) expect(killed).toContain(pid);
  }
  expect(calls.length).toBeGreaterThan(2000);
});
