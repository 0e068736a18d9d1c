// @module-tag system
// The real Windows build of Node, under Wine, whose cmd.exe is not Microsoft's.
import fs from 'node:fs';
import {
  root,
  runWine,
  scratchFolder,
  windowsNode,
  windowsPath,
  windowsPowerShell,
} from '@surewrite/test-support';
import { expect, test } from 'vitest';

function prepare(files, env) {
  const cwd = scratchFolder();
  fs.mkdirSync(`${cwd}/in`);
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(`${cwd}/${name}`, text);
  const program = [windowsNode, windowsPath(`${root}apps/cli/bin/surewrite.js`)];
  const serve = (...args) =>
    runWine([...program, 'process', 'in', '--once', '--quiet-for=0', ...args], { cwd, env });
  return { cwd, serve };
}

// Wine fills in a variable twice, so a name with % cannot be tried here.
test.each([[['import']], [['cmd', '/c', 'import.cmd']]])(
  '%j runs a batch file, with names as text',
  async (command) => {
    const names = ['a & echo b', 'b&echo', 'c ^ (d)!', 'plain'];
    const { cwd, serve } = prepare({
      ...Object.fromEntries(names.map((name) => [`in/${name}`, 'data'])),
      'import.cmd': `@"${windowsPath(windowsNode)}" import.cjs %*\r\n`,
      'import.cjs': `const [, , word, file] = process.argv;
      fs = require('fs');
      fs.appendFileSync('seen', [word, require('path').basename(file), fs.readFileSync(file)] + '\\n');`,
    });
    const { status, stderr } = await serve('--order=name', '--', ...command, 'two words', '{}');
    expect([status, stderr, fs.readFileSync(`${cwd}/seen`, 'utf8')]).toEqual([
      0,
      '',
      names.map((name) => `two words,${name},data\n`).join(''),
    ]);
  },
);

test.each([
  ['-Command', [], '%OS%'],
  ['-File', [], '%OS%'],
  ['-Command', ['cmd', '/c'], '5%'], // Wine's cmd.exe would fill in %OS%.
])('PowerShell %s gets names as text, after %j', async (flag, before, percent) => {
  const names = ['$(mkdir a) `n; mkdir(1)', `it's  \u2018b\u2019 & ${percent} [1]`];
  const { cwd, serve } = prepare(
    {
      ...Object.fromEntries(names.map((name) => [`in/${name}`, 'data'])),
      'import.ps1': 'Add-Content seen "$(Split-Path -Leaf $args[0]),$(gc -LiteralPath $args[0])"',
    },
    // .NET needs Wine's mscoree.
    { WINEDLLOVERRIDES: 'mshtml,winemenubuilder.exe=', POWERSHELL_TELEMETRY_OPTOUT: '1' },
  );
  const command = [windowsPath(windowsPowerShell), '-ep', 'Bypass', flag, './import.ps1', '{}'];
  const { status } = await serve('--order=name', '--', ...before, ...command);
  expect([status, fs.readFileSync(`${cwd}/seen`, 'utf8'), fs.readdirSync(cwd).sort()]).toEqual([
    0,
    names.map((name) => `${name},data\r\n`).join(''),
    ['import.ps1', 'in', 'seen'],
  ]);
});

test('a mistyped command is refused before any file is taken', async () => {
  const { cwd, serve } = prepare({ 'in/a': 'data' });
  const { status, stderr } = await serve('--', 'imprt');
  expect([status, stderr, fs.readdirSync(`${cwd}/in`)]).toEqual([
    2,
    expect.stringContaining('imprt is not a program'),
    ['a'],
  ]);
});

test('a timeout ends what the command has started', async () => {
  const { cwd, serve } = prepare({
    'in/a': 'data',
    'in/b': 'data',
    // The second job fails unless the grandchild of the first has gone.
    'job.cjs': `const fs = require('fs');
      if (process.argv[2].endsWith('a')) {
        const options = { detached: true, stdio: 'ignore' };
        const { pid } = require('child_process').spawn(process.execPath, ['-e', 'setTimeout(() => {}, 60000)'], options);
        fs.writeFileSync('pid', String(pid));
        setInterval(() => {}, 1000);
      } else require('assert').throws(process.kill.bind(process, Number(fs.readFileSync('pid')), 0));`,
  });
  await serve('--order=name', '--timeout=10s', '--', windowsPath(windowsNode), 'job.cjs');
  expect(['failed/a', 'done/b'].map((it) => fs.existsSync(`${cwd}/in/${it}`))).toEqual([
    true,
    true,
  ]);
});
