import assert from 'node:assert/strict';
import fs from 'node:fs';
import { describe, test } from 'node:test';
import { setTimeout as sleep } from 'node:timers/promises';
import { node } from '@surewrite/test-support/rigs';
import { bash, command, folderOn, localFolder, start, until } from './guest.js';

const SHARES = ['nfs3', 'nfs4', 'smb'];
const FILES = 16;

/**
 * With process ids and a name of its own, as on another machine. It notes each start and end in
 * `log`, and stays in its first file for as long as `hold` exists.
 */
function startConsumer(t, folder, name, log, hold = '/nowhere') {
  const source = `
    import fs from 'node:fs';
    import { setTimeout as sleep } from 'node:timers/promises';
    import { processFolder } from '@surewrite/hot-folder';
    const note = (what, job) => fs.appendFileSync('${log}', [what, job.relativePath, '${name}', job.id] + '\\n');
    const inbox = processFolder('${folder}', async (job) => {
      note('start', job);
      do await sleep(200); while (fs.existsSync('${hold}'));
      note('end', job);
    });
    inbox.on('error', ({ code, message }) => console.log(code, message)).on('warning', () => {});
    await inbox.started;
    console.error('started');`;
  const apart = ['unshare', '--pid', '--uts', '--fork', '--kill-child', '--mount-proc'];
  return start(t, [...apart, 'sh', '-c', `hostname ${name}; exec "$@"`, '-', ...node(source)]);
}

function scene(share) {
  const [log, hold] = ['log', 'hold'].map((name) => `${localFolder()}/${name}`);
  for (const path of [log, hold]) fs.writeFileSync(path, '');
  const notes = (what) =>
    fs
      .readFileSync(log, 'utf8')
      .split('\n')
      .map((line) => line.split(','))
      .filter(([it]) => it === what)
      .map(([, file, by, id]) => ({ file, by, id }));
  const folder = folderOn(share);
  const done = () => fs.readdirSync(`${folder.server}/done`).sort();
  return { ...folder, log, hold, notes, done };
}

test('two consumers on two clients handle each file once, through a restart of the server and a kill', async (t) => {
  const scenes = SHARES.map(scene);
  const names = Array.from({ length: FILES }, (_, number) => `file-${number}`).sort();
  const upload = (some) => {
    for (const { server } of scenes)
      for (const name of some) fs.writeFileSync(`${server}/${name}`, name);
  };
  const forAll = (assertion) => until(() => scenes.forEach(assertion));

  upload(names.slice(0, 1));
  for (const it of scenes) it.first = startConsumer(t, it.a, 'first', it.log, it.hold);
  await forAll(({ notes }) => assert.equal(notes('start').length, 1));
  for (const it of scenes) it.second = startConsumer(t, it.b, 'second', it.log);
  upload(names.slice(1, 4));
  await forAll(({ done }) => assert.equal(done().length, 3));

  await bash('servers stop; servers start >/dev/null 2>&1');
  upload(names.slice(4, 7));
  await forAll(({ done }) => assert.equal(done().length, 6));
  // Nothing is to happen: this outlasts the time after which a card counts as abandoned.
  await sleep(35_000);
  for (const { notes } of scenes) assert.equal(notes('start').length, 7);

  for (const it of scenes) {
    it.first.child.kill('SIGKILL');
    it.third = startConsumer(t, it.a, 'third', it.log);
  }
  await forAll(({ third }) => assert.match(third.err, /started/));
  upload(names.slice(7));
  await forAll(({ done }) => assert.deepEqual(done(), names));
  for (const { notes, server, second, third } of scenes) {
    assert.deepEqual(
      notes('end')
        .map(({ file }) => file)
        .sort(),
      names,
    );
    const [cutShort, again, ...more] = notes('start').filter(({ file }) => file === names[0]);
    assert.deepEqual([again.id, more, notes('start').length], [cutShort.id, [], FILES + 1]);
    assert.deepEqual(fs.readdirSync(server).sort(), ['.surewrite-claims', 'done']);
    assert.equal(third.out, '');
    // SMB's soft mount also fails a scan that happens to fall into the restart.
    const others = second.out.replace(/^E(?:AGAIN|HOSTDOWN|CONN\w+) Cannot read .*\n/gm, '');
    assert.match(others, /^(?:ERR_VOLUME_AWAY .*\n)?$/);
  }
});

describe('a consumer on the server and one on a client', { concurrency: true }, () => {
  for (const [share, holder, other] of [
    ['nfs4', 'server', 'a'],
    ['nfs3', 'a', 'server'],
    ['smb', 'server', 'a'],
    ['smb', 'a', 'server'],
  ]) {
    test(`leave each other's claims alone, on ${share} with the file on ${holder}`, async (t) => {
      const it = scene(share);
      fs.writeFileSync(`${it.server}/held`, 'data');
      const first = startConsumer(t, it[holder], 'first', it.log, it.hold);
      await until(() => assert.equal(it.notes('start').length, 1));
      const second = startConsumer(t, it[other], 'second', it.log);
      await until(() => assert.match(second.err, /started/));
      await sleep(14_000);
      assert.equal(it.notes('start').length, 1);
      // An SMB client cannot see the server's own lock.
      if (share !== 'smb' || holder !== 'server') assert.equal(second.out, '');

      first.child.kill('SIGKILL');
      if (share === 'smb') await until(() => assert.match(second.out, /^ERR_OWNER_UNKNOWN/));
      else await until(() => assert.deepEqual(it.done(), ['held']));
    });
  }

  test("`process --once` recovers a dead machine's claim, and shows the evidence", async (t) => {
    const it = scene('nfs4');
    fs.writeFileSync(`${it.b}/held`, 'data');
    const first = startConsumer(t, it.b, 'first', it.log, it.hold);
    await until(() => assert.equal(it.notes('start').length, 1));
    first.child.kill('SIGKILL');
    await first.ended;
    const { status, out, err } = await command(t, ['process', it.a, '--once', '--', 'true', '{}'])
      .ended;
    assert.deepEqual([status, err], [0, '']);
    assert.match(out, /"type":"done".*"evidence":"no-share-writer"/);
  });
});
