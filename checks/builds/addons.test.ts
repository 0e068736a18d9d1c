// The addon for the platforms that have no compiler here, built by Zig. registry.test.ts has musl on x64.
import fs from 'node:fs';
import { actionlint, root, scratchFolder } from '@surewrite/test-support';
import { expect, test } from 'vitest';
import { succeed } from './project.js';
import { compile } from './zig.js';

const librariesOf = async (addon) =>
  (await succeed(['readelf', '-d', addon], root)).match(/(?<=NEEDED.*\[).*(?=\])/g);

/** The undefined symbols of a Mach-O file, which `-undefined dynamic_lookup` lets pass unchecked. */
function importsOf(file) {
  const LC_SYMTAB = 2;
  let command = 32;
  while (file.readUInt32LE(command) !== LC_SYMTAB) command += file.readUInt32LE(command + 4);
  const [table, count, strings] = [8, 12, 16].map((at) => file.readUInt32LE(command + at));
  return Array.from({ length: count }, (_, index) => table + 16 * index)
    .filter((symbol) => file[symbol + 4] === 1)
    .map((symbol) => strings + file.readUInt32LE(symbol))
    .map((start) => file.toString('latin1', start, file.indexOf(0, start)));
}

test("this machine's build needs no C++ library", async () => {
  const libraries = await librariesOf(`${root}native/prebuilds/linux-x64/surewrite.node`);
  expect(libraries.filter((it) => !/^(libc|libm|ld-linux-x86-64)\./.test(it))).toEqual([]);
});

test('built for glibc 2.28, it does the main job', async () => {
  const addon = await compile('linux-x64', 'x86_64-linux-gnu.2.28', 'whole');
  const versions = (await succeed(['readelf', '-V', addon], root)).match(/(?<=GLIBC_2\.)\d+/g);
  expect(Math.max(...versions)).toBeLessThanOrEqual(28);
  const seen = await succeed(['node', `${root}checks/main-job.js`], scratchFolder(), {
    SUREWRITE_ADDON: addon,
  });
  expect(JSON.parse(seen).watch).toBe('b 8 no-writer');
});

test.each([
  ['darwin-x64', 'x86_64-macos.11.0'],
  ['darwin-arm64', 'aarch64-macos.11.0'],
])('%s links, and lacks no function of ours', async (target, triple) => {
  const imports = importsOf(fs.readFileSync(await compile(target, triple, 'darwin')));
  expect(imports).toEqual(expect.arrayContaining(['_napi_create_function', '_proc_pidfdinfo']));
  expect(imports.filter((name) => name.includes('surewrite'))).toEqual([]);
});

test.each([
  ['linux-arm64-musl', 'aarch64-linux-musl'],
  ['win32-arm64', 'aarch64-windows-gnu'],
])('%s compiles', async (target, triple) => {
  await compile(target, triple, 'none');
  const files = fs.readdirSync(`${root}native/build/checks/${target}`, { recursive: true });
  expect(files.filter((it) => /unity_binding.*\.o(bj)?$/.test(it))).toHaveLength(1);
});

test('the workflows that build the released addons pass actionlint', async () => {
  const folder = `${root}.github/workflows`;
  await succeed([actionlint, '-shellcheck=', ...fs.readdirSync(folder)], folder);
});
