import { isUtf8 } from 'node:buffer';
import fs from 'node:fs';
import {
  inShell,
  run,
  runLimited,
  scratchPath,
  seededBytes,
  surewrite,
  SYSTEM,
} from '@surewrite/test-support';
import { expect, test } from 'vitest';

function fileWith(data) {
  const path = scratchPath();
  fs.writeFileSync(path, data);
  return path;
}

test('copies files and standard input byte for byte, a cut character at the end too', async () => {
  const binary = Buffer.concat([seededBytes(1_000_000), Buffer.from([0xe2, 0x82])]);
  const path = fileWith(binary);
  const { stdout, status } = await run(surewrite('cat', path, '-', path), { input: 'between' });
  expect(stdout.equals(Buffer.concat([binary, Buffer.from('between'), binary]))).toBe(true);
  expect(status).toBe(0);
});

test('keeps characters whole across its reads on a size-limited handle', async () => {
  const text = 'a€😀€'.repeat(200_000);
  const { stdout, messages } = await runLimited(10_000, surewrite('cat', fileWith(text)));
  expect(stdout.toString() === text).toBe(true);
  expect(messages.every((message) => isUtf8(message))).toBe(true);
});

test('streams far more than its memory limit', SYSTEM, async () => {
  const line = 'head -c 2G /dev/zero | prlimit --data=500000000 "$@" | wc -c';
  expect((await run(inShell(line, surewrite('cat')))).stdout.toString()).toBe(`${2 ** 31}\n`);
});

test('names each file that it cannot read, and goes on', async () => {
  const { stdout, stderr, status } = await run(surewrite('cat', 'no\nsuch', '/', fileWith('ok')));
  expect(stderr).toBe(
    'surewrite: Cannot open no\\nsuch: no such file or directory (ENOENT)\n' +
      'surewrite: Cannot read /: illegal operation on a directory (EISDIR)\n',
  );
  expect([stdout.toString(), status]).toEqual(['ok', 1]);
});

test('refuses to append a file to itself', async () => {
  const path = fileWith('once');
  const { status } = await run(inShell(`"$@" >> ${path}`, surewrite('cat', path)));
  expect([status, fs.readFileSync(path, 'utf8')]).toEqual([1, 'once']);
});

test('fails on a full disk, but ends quietly behind head', async () => {
  const full = await run(inShell('"$@" > /dev/full', surewrite('cat', '/dev/zero')));
  expect(full).toMatchObject({ status: 1, stderr: expect.stringContaining('ENOSPC') });
  const cut = await run(inShell('"$@" | head -c 1', surewrite('cat', '/dev/zero')));
  expect(cut).toMatchObject({ status: 0, stderr: '' });
});
