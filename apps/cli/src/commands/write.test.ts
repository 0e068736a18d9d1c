import fs from 'node:fs';
import {
  inShell,
  mount,
  onTerminal,
  run,
  scratchFolder,
  scratchPath,
  scratchProgram,
  scratchVolume,
  surewrite,
  SYSTEM,
  until,
} from '@surewrite/test-support';
import { expect, test } from 'vitest';
import { drawProgress } from '../progress-bar.js';

const read = (path) => fs.readFileSync(path, 'utf8');

test('write works like sponge', async () => {
  const cwd = scratchFolder();
  fs.writeFileSync(`${cwd}/f`, 'abc\n'.repeat(500_000), { mode: 0o640 });
  const { status } = await run(inShell('tr a-z A-Z <f | "$@"', surewrite('write', 'f')), { cwd });
  expect([
    status,
    read(`${cwd}/f`) === 'ABC\n'.repeat(500_000),
    fs.statSync(`${cwd}/f`).mode,
  ]).toEqual([0, true, 0o100640]);
});

test('an interrupted write leaves the old file and nothing else', async () => {
  const cwd = scratchFolder();
  fs.writeFileSync(`${cwd}/f`, 'old');
  const program = scratchProgram(surewrite('write', 'f'), { cwd });
  program.child.stdin.write('half');
  await until(() => expect(fs.readdirSync(cwd).length).toBe(2));
  expect([await program.stop('SIGINT'), fs.readdirSync(cwd), read(`${cwd}/f`)]).toEqual([
    'SIGINT',
    ['f'],
    'old',
  ]);
});

test('write gives its advice in flags', SYSTEM, async () => {
  const [real, path] = [scratchPath(), scratchPath()];
  for (const file of [real, path]) fs.writeFileSync(file, 'old');
  mount('--bind', real, path);
  expect(await run(surewrite('write', path), { input: 'new' })).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('use --in-place'),
  });
  await run(surewrite('write', path, '--in-place'), { input: 'new' });
  expect(read(real)).toBe('new');
});

test('write and move refuse standard output, and append adds to it', async () => {
  const cwd = scratchFolder();
  const line = `echo moved >m; { echo before
    echo written | "$@" write /dev/fd/1; echo $?
    "$@" move m /proc/self/fd/1 --overwrite; echo $?
    echo appended | "$@" append /dev/stdout; echo $?; } >log`;
  const { stderr } = await run(inShell(line, surewrite()), { cwd });
  expect(read(`${cwd}/log`)).toBe('before\n1\n1\nappended\n0\n');
  expect(stderr).toContain('surewrite: /dev/fd/1 names an open descriptor');
});

test('append refuses a descriptor that the shell did not open, and takes one that it did', async () => {
  const line = 'for n in $(seq 3 22); do seq 2000 | "$@" /dev/fd/$n; echo $?; done';
  const { stdout } = await run(inShell(line, surewrite('append')));
  expect(stdout.toString()).toBe('1\n'.repeat(20));
  const opened = await run(inShell('echo a | "$@" 5>&1 | cat', surewrite('append', '/dev/fd/5')));
  expect([opened.stdout.toString(), opened.status]).toEqual(['a\n', 0]);
});

test('twenty processes that append never interleave', SYSTEM, async () => {
  const path = scratchPath();
  // One of them is too large to be kept in memory.
  const inputs = [...'abcdefghijklmnopqrst'].map((letter, n) => letter.repeat(n ? 600_000 : 1e7));
  const outcomes = await Promise.all(
    inputs.map((input) => run(surewrite('append', path), { input: `${input}\n` })),
  );
  expect(outcomes.map(({ status }) => status)).toEqual(Array(20).fill(0));
  expect(read(path).trim().split('\n').sort().join() === inputs.join()).toBe(true);
});

test('move goes into a folder, and overwrites only when asked', SYSTEM, async () => {
  const [from, folder] = [scratchPath('a'), scratchVolume()];
  fs.writeFileSync(from, 'new');
  fs.writeFileSync(`${folder}/a`, 'old');
  expect(await run(surewrite('move', from, folder))).toMatchObject({
    status: 1,
    stderr: `surewrite: ${folder}/a already exists\n`,
  });
  await run(surewrite('move', from, folder, '--overwrite'));
  expect([read(`${folder}/a`), fs.existsSync(from)]).toEqual(['new', false]);
});

test('long work shows its progress on a terminal', async () => {
  const slowly = inShell('while sleep 0.1; do echo line; done | "$@"', surewrite('write', 'f'));
  const program = scratchProgram(onTerminal(slowly), {
    cwd: scratchFolder(),
    env: { TERM: 'xterm' },
  });
  await program.printed('bytes f');
  program.child.stdin.write('\x03');
  await program.ended;
  expect(drawProgress(3e6, 12e6)).toBe('[#####---------------] 25% of 12 MB');
});

test.each([['append'], ['write', '--in-place']])(
  'Ctrl-C on a pipeline into %s changes nothing',
  async (...args) => {
    const cwd = scratchFolder();
    fs.writeFileSync(`${cwd}/f`, 'old');
    // The second write ends only when the command is reading.
    const line =
      '(printf part; head -c 200000 /dev/zero; echo sent >&3; exec sleep 100) 3>&2 | "$@"';
    const program = scratchProgram(inShell(line, surewrite(...args, 'f')), { cwd, detached: true });
    await until(() => expect(program.stderr).toContain('sent'));
    process.kill(-program.child.pid, 'SIGINT');
    await program.ended;
    expect(read(`${cwd}/f`)).toBe('old');
  },
);
