import { Console } from 'node:console';
import fs from 'node:fs';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { node, run, runLimited, scratchPath, seededBytes } from '@surewrite/test-support';
import { describe, expect, test } from 'vitest';
import { createWriter } from '../index.js';

const blocks = Array.from({ length: 100 }, (_, index) => seededBytes(50_000, index));

describe.each([
  ['pipeline from a stream', (writer) => pipeline(Readable.from(blocks), writer)],
  ['pipeline from an iterable', (writer) => pipeline(blocks, writer)],
  ['Web Streams', (writer) => ReadableStream.from(blocks).pipeTo(writer.toWeb())],
])('%s', (_, copyTo) => {
  test('delivers everything', async () => {
    const path = scratchPath();
    await copyTo(createWriter(path));
    expect(fs.readFileSync(path).equals(Buffer.concat(blocks))).toBe(true);
  });

  test('rejects with the failure', async () => {
    await expect(copyTo(createWriter('/dev/full'))).rejects.toMatchObject({ code: 'ENOSPC' });
  });
});

test('serves a Console', async () => {
  const path = scratchPath();
  const writer = createWriter(path);
  new Console(writer).log('%d é', 1, { a: 2 });
  await writer.close();
  expect(fs.readFileSync(path, 'utf8')).toBe('1 é { a: 2 }\n');
});

test.each([
  ['a socket', run],
  ['a size-limited handle', (command) => runLimited(10_000, command)],
])('serves pino on %s, through flush, fatal and exit', async (_, start) => {
  const { stdout } = await start(
    node(`
      import pino from 'pino';
      import { createWriter } from '@surewrite/core';
      const log = pino(createWriter(1));
      for (let n = 0; n < 20_000; n++) log.info({ n });
      await new Promise((resolve) => log.flush(resolve));
      log.fatal({ n: 20_000 });
      log.info({ n: 20_001 });
      process.exit();`),
  );
  const lines = stdout.toString().trimEnd().split('\n');
  expect(lines.map((line) => JSON.parse(line).n)).toEqual([...Array(20_002).keys()]);
});
