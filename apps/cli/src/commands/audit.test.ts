import fs from 'node:fs';
import {
  scratchFolder,
  scratchProgram,
  scratchShare,
  startFileUser,
  surewrite,
  SYSTEM,
  until,
} from '@surewrite/test-support';
import { expect, test } from 'vitest';

async function audit(...flags) {
  const top = scratchFolder();
  fs.writeFileSync(`${top}/old`, 'data');
  const program = scratchProgram(surewrite('audit', top, '--log', `${top}/log`, ...flags));
  await until(() => expect(program.stderr).toContain('auditing'));
  const lines = (name = 'log') =>
    fs.readFileSync(`${top}/${name}`, 'utf8').replaceAll(`${top}/`, '').split('\n').slice(0, -1);
  return { top, program, lines };
}

test('logs each kind as text, with names escaped, and never itself', async () => {
  const { top, program, lines } = await audit('--reads');
  fs.readFileSync(`${top}/old`);
  fs.chmodSync(`${top}/old`, 0o600);
  fs.writeFileSync(`${top}/a\n\x1b.tmp`, 'data');
  fs.renameSync(`${top}/a\n\x1b.tmp`, `${top}/b`);
  fs.rmSync(`${top}/b`);
  await until(() => expect(lines().length).toBeGreaterThanOrEqual(6));
  expect(await program.stop()).toBe(0);
  const odd = String.raw`"a\n\u001b.tmp"`;
  expect(lines().map((line) => line.replace(/^[-\dT:.]+Z | \(the search.*/g, ''))).toEqual([
    'accessed "old"',
    'attributes "old"',
    `created ${odd}`,
    `changed ${odd}`,
    `renamed ${odd} -> "b"`,
    'removed "b"',
  ]);
});

test('names holders, and goes on in a new log after SIGHUP', async () => {
  const { top, program, lines } = await audit('--json');
  fs.renameSync(`${top}/log`, `${top}/log.1`);
  await using writer = startFileUser(`${top}/old`);
  await writer.do('open');
  // On a busy machine the search may be cut short, and then the line says so.
  let entry;
  do {
    const count = lines('log.1').length;
    await writer.do('write 1');
    entry = await until(() => JSON.parse(lines('log.1')[count]));
  } while (entry.holdersCutShort && !entry.holders);
  expect(entry).toMatchObject({ type: 'changed', holders: [{ pid: writer.pid }] });
  program.child.kill('SIGHUP');
  await until(() => expect(lines()).toEqual([]));
  fs.rmSync(`${top}/old`);
  await until(() =>
    expect(lines().map(JSON.parse)).toMatchObject([{ type: 'removed', path: 'old' }]),
  );
});

test('an overflow is logged as a gap, and no new file is missed', SYSTEM, async () => {
  const { top, program, lines } = await audit();
  program.child.kill('SIGSTOP');
  for (let n = 0; n < 6000; n++) fs.writeFileSync(`${top}/${n}`, 'data');
  program.child.kill('SIGCONT');
  await until(() => expect(lines().filter((line) => line.includes(' created ')).length).toBe(6000));
  expect(lines().some((line) => line.includes(' gap '))).toBe(true);
  expect(lines().some((line) => line.endsWith('holders was cut short)'))).toBe(true);
});

test('logs links as they are, and all that happened before it was stopped', async () => {
  const { top, program, lines } = await audit();
  for (const name of ['kept', 'link']) fs.symlinkSync('log', `${top}/${name}`);
  await until(() => expect(lines().length).toBe(2));
  fs.rmSync(`${top}/link`);
  for (let n = 0; n < 200; n++) fs.closeSync(fs.openSync(`${top}/${n}`, 'wx'));
  await program.stop();
  expect(lines().filter((line) => line.includes('removed'))).toEqual([
    expect.stringContaining('"link"'),
  ]);
  expect(lines().length).toBe(203);
});

test('on a share, it does not log its own log that it reaches through a link', SYSTEM, async () => {
  const [{ front }, link] = [scratchShare(), `${scratchFolder()}/link`];
  fs.writeFileSync(`${front}/log`, '');
  fs.symlinkSync(`${front}/log`, link);
  const program = scratchProgram(surewrite('audit', front, '--log', link));
  await until(() => expect(program.stderr).toContain('auditing'));
  // The poll that finds the second name also finds that the log has grown.
  for (const name of ['first', 'second', 'third']) {
    fs.writeFileSync(`${front}/${name}`, 'data');
    await until(() => expect(fs.readFileSync(link, 'utf8')).toContain(name));
  }
  expect(await program.stop()).toBe(0);
  expect(fs.readFileSync(link, 'utf8')).not.toContain(`${front}/log`);
});
