// Each program runs with and without the guard, and must not notice a difference.
import fs from 'node:fs';
import { inShell, node, onTerminal, root, run, scratchFolder } from '@surewrite/test-support';
import { describe, expect, test } from 'vitest';
import { CLOSED_PIPE, REGISTER } from './guarded.test-helper.js';

const OUTPUTS = {
  'a slow pipe': (command) => inShell('"$@" | dd bs=16 status=none', command),
  'a closed pipe': (command) => inShell(CLOSED_PIPE, command),
  'a terminal': onTerminal,
  'a socket': (command) => command,
  'a file': (command) =>
    inShell('f=$(mktemp); "$@" >"$f"; s=$?; cat "$f"; rm "$f"; exit $s', command),
  'a full disk': (command) => inShell('"$@" >/dev/full', command),
};

async function bothWays(output, [program, ...args]) {
  const env = { TERM: 'xterm', CI: undefined, NO_COLOR: undefined, FORCE_COLOR: undefined };
  const outcomes = await Promise.all(
    [[], REGISTER].map((flags) => run(OUTPUTS[output]([program, ...flags, ...args]), { env })),
  );
  const withoutTimes = (text) => String(text).replace(/ \(\d+m?s\)/g, '');
  return outcomes.map(({ stdout, stderr, status }) => ({
    stdout: withoutTimes(stdout),
    stderr,
    status,
  }));
}

const OBSERVER = `
  const out = process.stdout, seen = [];
  const keys = Object.keys(out);
  const look = (step) => seen.push([step, ...['writable', 'writableLength',
    'writableEnded', 'writableCorked', 'writableHighWaterMark', 'writableNeedDrain', 'destroyed',
    'isTTY', 'columns', 'fd'].map((name) => out[name])],
    // Node counts some failed writes, by their type and size.
    !out.errored && !seen.some((it) => it?.[0] === 'error') && out.bytesWritten);
  const show = (error) => error && [error.name, error.message, { ...error }];
  const write = (...args) => new Promise((resolve) => {
    seen.push(out.write(...args, (error) => (seen.push(show(error)), setImmediate(resolve))));
    look('returned');
  });
  seen.push(out.constructor.name, keys, out.eventNames().map(String), out.write.name);
  for (const name of ['error', 'close', 'finish', 'drain']) out.on(name, (it) => seen.push([name, show(it)]));
  await write('é\\n');
  await write('0a', 'hex');
  await write(new Uint8Array([97, 10]));
  await write('b\\n', 'utf16le');
  out.cork();
  const corked = [write('ç'), write(Buffer.from('\\n'))];
  out.uncork();
  await Promise.all(corked);
  try { out.write(7); } catch (error) { seen.push(error.code); }
  console.log('%s', { a: 1 }, 2);
  await new Promise(setImmediate);
  look('end');
  console.error(JSON.stringify(seen, null, 1));`;

test.each(Object.keys(OUTPUTS))('a program that inspects its stream, on %s', async (output) => {
  const [plain, guarded] = await bothWays(output, node(OBSERVER));
  expect(plain.stdout + plain.stderr).toContain('ERR_INVALID_ARG_TYPE');
  expect(guarded).toEqual(plain);
});

const lines = (count, line) => Array.from({ length: count }, (_, n) => line(n)).join('\n');

const TOOLS = {
  eslint: {
    status: 1,
    files: {
      'a.js': lines(300, (n) => `undefined${n};`),
      'c.mjs': `export default [{ rules: { 'no-undef': 2 } }];`,
    },
    args: ['eslint/bin/eslint.js', '-c', 'c.mjs', 'a.js'],
  },
  tsc: {
    status: 2,
    files: { 'a.ts': lines(300, (n) => `export const a${n}: string = ${n};`) },
    args: ['typescript/bin/tsc', '--lib', 'es5', '--skipLibCheck', 'a.ts'],
  },
  mocha: {
    status: 7,
    files: { 'a.cjs': lines(300, (n) => `it('case ${n}', () => { if (${n} < 7) throw 'no'; });`) },
    args: ['mocha/bin/mocha.js', '--slow', '99999', 'a.cjs'],
  },
};

describe.each(Object.keys(TOOLS))('%s', (name) => {
  test.each(['a slow pipe', 'a closed pipe', 'a terminal'])('on %s', async (output) => {
    const { status, files, args } = TOOLS[name];
    const folder = scratchFolder();
    for (const [file, text] of Object.entries(files)) fs.writeFileSync(`${folder}/${file}`, text);
    const [script, ...rest] = args;
    const enter = `data:text/javascript,process.chdir('${folder}')`;
    const command = [process.execPath, '--import', enter, `${root}node_modules/${script}`, ...rest];
    const [plain, guarded] = await bothWays(output, command);
    // Behind a closed pipe plain Node may add the stack of an uncaught EPIPE.
    if (plain.stderr.includes('Error: write EPIPE')) plain.stderr = '';
    expect(guarded).toEqual(plain);
    expect(guarded.status).toBe(status);
  });
});
