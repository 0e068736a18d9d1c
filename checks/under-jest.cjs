/* global test, expect */
// Copied into a project that has the packages installed, and run there by jest.
const fs = require('node:fs');
const { FileError, createWriter } = require('@surewrite/core');
const { moveFile, writeAtomic } = require('@surewrite/durable');
const { processFolder } = require('@surewrite/hot-folder');
const { waitUntilReady } = require('@surewrite/ready-check');
const { watch } = require('@surewrite/watcher');

test('a file is written, announced and handled', async () => {
  const folder = fs.mkdtempSync('inbox-');
  // Made outside of jest's realm, as all of Node's own values are.
  const { buffer } = Buffer.allocUnsafeSlow(4);
  await writeAtomic(`${folder}/draft`, buffer);
  await moveFile(`${folder}/draft`, `${folder}/a`);
  const writer = createWriter(`${folder}/b`);
  writer.write('line\n');
  await writer.close();
  expect(await waitUntilReady(`${folder}/a`)).toMatchObject({ evidence: 'no-writer', size: 4 });
  for await (const event of watch(folder)) if (event.type === 'ready') break;
  const inbox = processFolder(folder, () => {});
  await inbox.drained();
  await inbox.close();
  expect(fs.readdirSync(`${folder}/done`)).toEqual(['a', 'b']);
});

test("an error is of core's class, and names its cause", async () => {
  const error = await writeAtomic('missing/a', 'data').catch((it) => it);
  expect(error).toBeInstanceOf(FileError);
  expect(error.message).toMatch(/: no such file or directory \(ENOENT\)/);
});
