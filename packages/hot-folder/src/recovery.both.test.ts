import fs from 'node:fs';
import { basename, dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { blocking } from '@surewrite/fs';
import {
  Disk,
  node,
  run,
  scratchFolder,
  scratchPath,
  scratchShare,
  seededBytes,
  SYSTEM,
  until,
} from '@surewrite/test-support';
import { expect, onTestFinished, test, vi } from 'vitest';
import { contents, dieInHandler, HANG, put, serve, serveElsewhere } from './serve.test-helper.js';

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

test('of two heirs, the slower does not take the claim from the quicker', async () => {
  const top = scratchFolder();
  put(`${top}/a`);
  const job = await dieInHandler(top);
  const quicker = `${top}/.surewrite-claims/quicker`;
  const folder = dirname(job.path);
  const { rename } = blocking;
  const spy = vi.spyOn(blocking, 'rename').mockImplementation((from, to) => {
    if (from.endsWith(basename(folder))) {
      fs.mkdirSync(quicker);
      fs.renameSync(folder, `${quicker}/${basename(folder)}`);
    }
    rename(from, to);
  });
  onTestFinished(() => spy.mockRestore());
  const served = serve(top);
  await served.finish();
  expect([served.jobs, served.errors, fs.readdirSync(quicker)]).toEqual([
    [],
    [],
    [basename(folder)],
  ]);
});

test('a restart that does not come to a claim is not held against it', async () => {
  const top = scratchFolder();
  put(`${top}/a`);
  await dieInHandler(top);
  for (let run = 0; run < 3; run++) {
    const idle = serve(top);
    idle.pause();
    await idle.started.then(() => idle.close());
    expect(idle.counters.recovered).toBe(1);
  }
  const served = serve(top);
  await served.finish();
  expect([served.jobs, served.counters]).toMatchObject([[{ attempt: 2 }], { done: 1 }]);
});

test('SIGTERM lets the running handler finish, and starts no other', async () => {
  const top = scratchFolder();
  for (const name of ['a', 'b']) put(`${top}/${name}`);
  const other = serveElsewhere(top, `process.kill(process.pid, 'SIGTERM'); await sleep(200);`);
  expect(await other.ended).toBe(0);
  expect(Object.keys(contents(top)).map((path) => path.startsWith('done/'))).toEqual([false, true]);
});

test('a process takes over only what its own patterns accept', async () => {
  const top = scratchFolder();
  put(`${top}/x/a.csv`);
  await dieInHandler(top);
  for (const options of [{ include: '*.pdf' }, { exclude: 'x' }, { depth: 0 }]) {
    const stranger = serve(top, undefined, options);
    await stranger.finish();
    expect([stranger.jobs, stranger.errors]).toEqual([[], []]);
  }
  await serve(top, undefined, { include: 'x/*.csv' }).finish();
  expect(contents(top)).toEqual({ 'done/x/a.csv': 'data' });
});

test.each(['front', 'back'])(
  'a live process is left alone across FUSE, from its %s',
  SYSTEM,
  async (side) => {
    const share = scratchShare();
    put(`${share.back}/a`);
    const other = serveElsewhere(side === 'front' ? share.back : share.front, HANG);
    await other.printed('\n');
    const served = serve(share[side]);
    await served.drained();
    expect([served.counters.recovered, served.errors]).toEqual([0, []]);
    await other.stop('SIGKILL');
    await until(() => expect(served.jobs).toMatchObject([{ id: other.records[0].id }]));
  },
);

test('another account of the group takes over, whatever the umask', SYSTEM, async () => {
  const top = scratchFolder();
  fs.chownSync(top, 0, 61_000);
  fs.chmodSync(top, 0o2775);
  fs.mkdirSync(`${top}/x`);
  fs.chmodSync(`${top}/x`, 0o2775);
  const serveAs = (uid, body) =>
    run(
      node(`import { processFolder } from '@surewrite/hot-folder';
        (await import('@surewrite/native')).loadAddon();
        process.umask(0o77); process.setgroups([61000]); process.setgid(${uid}); process.setuid(${uid});
        const served = processFolder('${top}', (job) => { ${body} }, { quietMs: 30, retries: 1, retryDelayMs: 0 });
        served.on('warning', ({ code }) => code === 'ERR_ONLY_QUIET' || console.error(code));
        await served.drained();
        await served.close();`),
    );
  for (const name of ['a', 'b']) put(`${top}/x/${name}`);
  fs.utimesSync(`${top}/x/a`, 1, 1);
  await serveAs(
    61_001,
    `if (job.name === 'b') job.attempt > 1 ? process.kill(process.pid, 'SIGKILL') : null.fail;`,
  );
  const { stdout, stderr } = await serveAs(61_002, 'console.log(job.name, job.attempt)');
  expect([`${stdout}`, stderr]).toEqual(['b 3\n', '']);
  expect(contents(top)).toEqual({ 'done/x/a': 'data', 'done/x/b': 'data' });
});

test('after a power cut, the handler gets the same file under the same id', SYSTEM, async () => {
  using disk = new Disk();
  const top = `${disk.folder}/in`;
  const path = `${'é'.repeat(120)}/acme/order.xlsx`;
  const options = { marker: '{stem}.ok' };
  put(`${top}/${path}`);
  put(`${top}/${path.replace('xlsx', 'ok')}`, '');
  await run(['sync', '-f', top]);
  const other = serveElsewhere(top, HANG, options);
  await other.printed('\n');
  // Anybody's sync commits the renames, and no other file's data.
  fs.writeFileSync(`${disk.folder}/database`, 'x', { flush: true });
  disk.cutPower();
  await other.stop('SIGKILL');
  disk.restart();
  const served = serve(top, undefined, options);
  await served.finish();
  expect(served.jobs).toMatchObject([
    { id: other.records[0].id, relativePath: path, interrupted: true },
  ]);
  expect(Object.keys(contents(top))).toEqual([
    `done/${path.replace('xlsx', 'ok')}`,
    `done/${path}`,
  ]);
});

test('a claim that changed while its process was dead is a new version', async () => {
  const top = scratchFolder();
  put(`${top}/a`);
  const job = await dieInHandler(top);
  fs.appendFileSync(job.path, ' and more');
  const served = serve(top);
  await served.finish();
  expect(served.jobs).toMatchObject([{ size: 13, interrupted: true }]);
  expect(served.jobs[0].id).not.toBe(job.id);
});

test('three consumers, 2,000 files and repeated kill -9', SYSTEM, async () => {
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
    ([path]) => !path.startsWith('.surewrite-claims') || !/\.card$|\/\.surewrite-/.test(path),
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
