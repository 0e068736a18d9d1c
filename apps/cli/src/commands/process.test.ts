import fs from 'node:fs';
import {
  inShell,
  onTerminal,
  run,
  scratchFolder,
  scratchProgram,
  surewrite,
  until,
} from '@surewrite/test-support';
import { expect, test } from 'vitest';

function inbox(files) {
  const cwd = scratchFolder();
  fs.mkdirSync(`${cwd}/in`);
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(`${cwd}/in/${name}`, text);
  return cwd;
}

const statusOf = (pid) => fs.readFileSync(`/proc/${pid}/status`, 'utf8');

function hasEnded(pidFile) {
  const pid = Number(fs.readFileSync(pidFile));
  return !fs.existsSync(`/proc/${pid}`) || statusOf(pid).includes('zombie');
}

const sidecarOf = (path) => JSON.parse(fs.readFileSync(`${path}.error.json`));

test('--once empties the folder, names stay text, and the exit status decides', async () => {
  const odd = '$(touch x); -rf\n';
  const cwd = inbox({ [odd]: 'good', bad: 'bad', empty: '' });
  const script = 'grep good "$1" || { seq 3000 >&2; exit 3; }';
  const { status, stdout, stderr } = await run(
    surewrite('process', 'in', '--once', '--', 'sh', '-c', script, 'sh', '{}'),
    { cwd },
  );
  expect([status, fs.readdirSync(`${cwd}/in/done`), fs.readdirSync(cwd)]).toEqual([
    1,
    [odd],
    ['in'],
  ]);
  expect(
    stdout
      .toString()
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line).type)
      .sort(),
  ).toEqual(['done', 'failed']);
  expect(stderr).toContain('empty is not finished');
  expect(sidecarOf(`${cwd}/in/failed/bad`).error).toEqual({
    code: 'ERR_COMMAND',
    message: 'sh exited with status 3',
    stderr: expect.stringMatching(/^[^]{4086}2999\n3000\n$/),
  });
});

test('a command that takes too long is ended with all it started', async () => {
  const cwd = inbox({ a: 'data' });
  const script = 'sleep 100 & echo $! >pid; echo stuck >&2; wait';
  await run(surewrite('process', 'in', '--once', '--timeout', '1s', '--', 'sh', '-c', script), {
    cwd,
  });
  expect(sidecarOf(`${cwd}/in/failed/a`).error).toMatchObject({
    code: 'ETIMEDOUT',
    stderr: 'stuck\n',
  });
  await until(() => expect(hasEnded(`${cwd}/pid`)).toBe(true));
});

test('a command that outlived a killed run is ended before the file is run again', async () => {
  const cwd = inbox({ a: 'data' });
  const script =
    'test $SUREWRITE_INTERRUPTED = 1 || { echo $$ >pid; echo running; exec sleep 100; }';
  const command = surewrite('process', 'in', '--once', '--', 'sh', '-c', script);
  const first = scratchProgram(command, { cwd });
  await until(() => expect(first.stderr).toContain('running'));
  await first.stop('SIGKILL');
  expect((await run(command, { cwd })).status).toBe(0);
  await until(() => expect(hasEnded(`${cwd}/pid`)).toBe(true));
});

test('the last words of a command are kept when our own error output is read late', async () => {
  const cwd = inbox({ a: 'data' });
  const command = surewrite('process', 'in', '--once', '--', 'sh', '-c', 'seq 25000 >&2; false');
  await run(
    inShell(
      '"$@" 2>&1 >/dev/null | (until test -e in/failed/a; do sleep 0.05; done; cat)',
      command,
    ),
    { cwd },
  );
  expect(sidecarOf(`${cwd}/in/failed/a`).error.stderr).toMatch(/25000\n$/);
});

test('takes options from a file as Windows saves it, and the command line wins', async () => {
  const cwd = inbox({ 'a.csv': 'data', 'b.txt': 'data' });
  const config = {
    folder: 'in',
    done: 'ok',
    include: ['*.csv'],
    'quiet-for': '10ms',
    once: true,
    command: ['false'],
  };
  fs.writeFileSync(`${cwd}/config.json`, `\ufeff${JSON.stringify(config, null, 2)}\r\n`, 'utf16le');
  const { status } = await run(
    surewrite('process', '--config', `${cwd}/config.json`, '--', 'test', '-s', '{}'),
  );
  expect([status, fs.readdirSync(`${cwd}/ok`)]).toEqual([0, ['a.csv']]);
});

test('on a terminal it shows its counters, and Ctrl-C lets the running command finish', async () => {
  const cwd = inbox({ a: 'data', b: 'data' });
  const command = surewrite(
    'process',
    'in',
    '--',
    'sh',
    '-c',
    'until test -e go; do sleep 0.02; done',
  );
  const program = scratchProgram(onTerminal(command), { cwd, env: { TERM: 'xterm' } });
  await program.printed('1 waiting, 1 running, 0 done, 0 failed');
  program.child.stdin.write('\x03');
  await program.printed('finishing');
  fs.writeFileSync(`${cwd}/go`, '');
  expect([await program.ended, fs.readdirSync(`${cwd}/in/done`).length]).toEqual([0, 1]);
});

const quickly = (...args) => surewrite('process', 'in', '--quiet-for', '20ms', ...args);
const namesIn = (folder) => (fs.existsSync(folder) ? fs.readdirSync(folder) : []);

test('cp {} {}.bak keeps a copy of each file that is deleted', async () => {
  const cwd = inbox({ a: 'first', b: 'second' });
  await run(quickly('--once', '--delete-done', '--', 'cp', '{}', '{}.bak'), { cwd });
  const read = (name) => fs.readFileSync(`${cwd}/in/done/${name}`, 'utf8');
  expect(namesIn(`${cwd}/in/done`).map((name) => [name, read(name)])).toEqual([
    ['a.bak', 'first'],
    ['b.bak', 'second'],
  ]);
});

test.each([['./import'], ['sh', '-c', './import']])(
  'files wait for a command that is missing for a while: %s',
  async (...command) => {
    const cwd = inbox({ a: 'data', b: 'data', c: 'data' });
    fs.writeFileSync(`${cwd}/import`, '#!/bin/sh\nrm "$0"\n', { mode: 0o755 });
    const program = scratchProgram(quickly('--once', '--', ...command), { cwd });
    await until(() => expect(program.stderr).toContain('Paused'));
    fs.symlinkSync('/bin/true', `${cwd}/import`);
    expect([await program.ended, namesIn(`${cwd}/in/done`)]).toEqual([0, ['a', 'b', 'c']]);
    expect(program.stderr).toContain('resumed');
  },
);

test('--once gives up an outage that lasts, and keeps the files', async () => {
  const cwd = inbox({ a: 'data', b: 'data', c: 'data' });
  const { status } = await run(quickly('--once', '--pause-after-failures', '1', '--', 'false'), {
    cwd,
  });
  expect([status, namesIn(`${cwd}/in/failed`).length]).toEqual([1, 2]);
  await run(quickly('--once', '--', 'true'), { cwd });
  expect(namesIn(`${cwd}/in/done`).length).toBe(2);
});

test.each([
  ['before the service', ':', ['command', 'service']],
  ['and catches it', 'trap "exit 1" TERM', ['service', 'command']],
])("a command that gets the service's stop signal %s fails no file", async (_, trap, order) => {
  const cwd = inbox({ a: 'data' });
  const script = `${trap}; echo $$; sleep 100 & wait`;
  const program = scratchProgram(quickly('--', 'sh', '-c', script), { cwd });
  await until(() => expect(program.stderr).toMatch(/^\d+\n/));
  const targets = { command: -parseInt(program.stderr), service: program.child.pid };
  for (const name of order) process.kill(targets[name], 'SIGTERM');
  await program.ended;
  const { stderr } = await run(quickly('--once', '--', 'sh', '-c', 'echo $SUREWRITE_INTERRUPTED'), {
    cwd,
  });
  expect([stderr, namesIn(`${cwd}/in/done`), namesIn(`${cwd}/in/failed`)]).toEqual([
    '1\n',
    ['a'],
    [],
  ]);
});

test("a stop signal that is heard together with the command's exit fails no file", async () => {
  const cwd = inbox({ a: 'data' });
  const script = 'trap "exit 1" TERM; sleep 100 & echo $$ >pid; echo started; wait';
  const program = scratchProgram(quickly('--', 'sh', '-c', script), { cwd });
  await until(() => expect(program.stderr).toContain('started'));
  program.child.kill('SIGSTOP');
  await until(() => expect(statusOf(program.child.pid)).toContain('(stopped)'));
  program.child.kill('SIGTERM');
  process.kill(-Number(fs.readFileSync(`${cwd}/pid`)), 'SIGTERM');
  await until(() => expect(hasEnded(`${cwd}/pid`)).toBe(true));
  program.child.kill('SIGCONT');
  await program.ended;
  await run(quickly('--once', '--', 'true'), { cwd });
  expect([namesIn(`${cwd}/in/done`), namesIn(`${cwd}/in/failed`)]).toEqual([['a'], []]);
});

test('a command that a signal ends while the service goes on has failed', async () => {
  const cwd = inbox({ a: 'data' });
  await run(quickly('--once', '--', 'sh', '-c', 'kill $$'), { cwd });
  expect(sidecarOf(`${cwd}/in/failed/a`).error.message).toBe('sh was ended by SIGTERM');
});

test('a name that PowerShell would read as a pattern fails alone, and is kept', async () => {
  const cwd = inbox({ 'a[1]': 'data', b: 'data' });
  fs.symlinkSync('/bin/true', `${cwd}/pwsh`); // Like the real one, it succeeds for both.
  await run(quickly('--once', '--', './pwsh', '-c', 'Copy-Item', '{}', 'out'), { cwd });
  expect(namesIn(`${cwd}/in/done`)).toEqual(['b']);
  expect(sidecarOf(`${cwd}/in/failed/a[1]`).error.message).toContain('-LiteralPath');
});

test('a note that cannot be printed stops nothing', async () => {
  const cwd = inbox({ a: 'data', empty: '' });
  const { status } = await run(inShell('"$@" 2>/dev/full', quickly('--once', '--', 'echo')), {
    cwd,
  });
  expect([status, namesIn(`${cwd}/in/done`)]).toEqual([0, ['a']]);
});

test.each([
  [['in'], 'COMMAND is missing'],
  [['--', 'true'], 'DIR is missing'],
  [['in/a', '--', 'true'], 'must be a folder'],
  [['in', '--', 'no-such-program'], 'not a program'],
  [['in', '--', './crlf'], 'Windows line ends'],
  [['in', '--', 'sh', '-c', 'cat {}'], 'an argument of its own'],
  [['in', '--', 'cp', '{}', '/backup/{}'], 'cannot fill in /backup/{}'],
  [['in', '--pause-after-failures', '0', '--', 'true'], '--pause-after-failures'],
  [['in', '--concurrency', '0', '--', 'true'], '--concurrency'],
  [['in', '--config', 'in/a'], 'timeout is wrong'],
  [['in', '--config', 'none'], 'no such file'],
])('exits 2 for %j and touches nothing', async (args, message) => {
  const cwd = inbox({ a: '{ "timeout": 30 }' });
  fs.writeFileSync(`${cwd}/crlf`, '#!/bin/sh\r\n', { mode: 0o755 });
  const { status, stderr } = await run(surewrite('process', '--once', ...args), { cwd });
  expect([status, stderr, fs.readdirSync(`${cwd}/in`)]).toEqual([
    2,
    expect.stringContaining(message),
    ['a'],
  ]);
});

test('without the addon it says once that only quiet is left, and each result shows it', async () => {
  const top = scratchFolder();
  for (const name of ['a', 'b']) fs.writeFileSync(`${top}/${name}`, 'data');
  const command = surewrite('process', top, '--once', '--quiet-for=50ms', '--', 'true', '{}');
  const { status, stdout, stderr } = await run(command, { env: { SUREWRITE_NO_NATIVE: '1' } });
  expect([status, `${stdout}`.match(/"evidence":"quiet"/g).length]).toEqual([0, 2]);
  expect(stderr).toMatch(/^surewrite: .*the addon is not loaded.*\n$/);
});
