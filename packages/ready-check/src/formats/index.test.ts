import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { scratchFolder, seededBytes } from '@surewrite/test-support';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { inspectFormat } from './index.js';

const inspect = (bytes) =>
  inspectFormat({
    size: bytes.length,
    read: async (at, length) => bytes.subarray(at, at + length),
  });

const fixture = (name) => () => fs.readFileSync(new URL(`fixtures/${name}`, import.meta.url));

/** What a line of shell leaves in `out.x`, given two files `a` and `b`. */
const made =
  (line, size = 700) =>
  () => {
    const cwd = scratchFolder();
    fs.writeFileSync(`${cwd}/a`, seededBytes(size));
    fs.writeFileSync(`${cwd}/b`, 'text\n'.repeat(100));
    execFileSync('sh', ['-ec', line], { cwd, stdio: 'pipe' });
    return fs.readFileSync(`${cwd}/out.x`);
  };

// Where the format itself makes a prefix a valid file.
const never = () => false;
const atEof = (prefix) => /%%EOF\s*(%[^\n]*\s*)*$/.test(prefix.toString('latin1').slice(-40));
const inLastLineBreak = (prefix, whole) => /^\s+$/.test(whole.subarray(prefix.length).toString());
const before = (next, skip) => (prefix, whole) =>
  whole.toString('latin1', prefix.length + skip).startsWith(next);

const SAMPLES = [
  ['zip', 'plain', made('zip out.x a b'), never],
  ['zip', 'with a comment', made('echo words | zip -z out.x a'), never],
  ['zip', 'zip64', made('zip -fz out.x a b'), never],
  ['zip', 'streamed', made('zip - a b | cat >out.x'), never],
  ['zip', 'holding a zip', made('zip in.zip a; zip -0 out.x in.zip b'), never],
  ['zip', 'empty', made('zip out.x a; zip -d out.x a'), never],
  ['7z', 'plain', made('7z a -t7z out.x a b'), never],
  ['gzip', 'plain', made('gzip -c a >out.x'), never],
  ['gzip', 'two members', made('gzip -c a b >out.x'), before('\x1f\x8b\x08', 0)],
  ['tar', 'GNU', made('tar -b1 -cf out.x a b'), never],
  ['tar', 'pax', made('tar -b1 -H pax -cf out.x b'), never],
  ['PDF', 'plain', fixture('plain.pdf'), inLastLineBreak],
  ['PDF', 'linearized', fixture('linearized.pdf'), inLastLineBreak],
  ['PDF', 'updated', fixture('updated.pdf'), atEof],
  ['PNG', 'plain', fixture('image.png'), never],
  ['JPEG', 'plain', fixture('plain.jpg'), never],
  ['JPEG', 'progressive', fixture('progressive.jpg'), never],
  ['JPEG', 'with a thumbnail', fixture('thumbnail.jpg'), never],
  ['MP4', 'index last', fixture('index-last.mp4'), never],
  ['MP4', 'index first', fixture('index-first.mp4'), never],
  ['MP4', 'fragmented', fixture('fragmented.mp4'), before('moof', 4)],
];

describe.each(SAMPLES)('%s, %s', (format, _, make, mayBeValid) => {
  test('passes, with trailing bytes too', async () => {
    const whole = make();
    for (const trailing of ['', '\n', '\r\n', '\0'.repeat(1000)]) {
      expect(await inspect(Buffer.concat([whole, Buffer.from(trailing)]))).toEqual({ format });
    }
  });

  test('no proper prefix passes', async () => {
    const whole = make();
    const passed = [];
    // Before its signature, nothing shows that a file is a tar.
    for (let length = format === 'tar' ? 262 : 1; length < whole.length; length++) {
      const prefix = whole.subarray(0, length);
      if (!(await inspect(prefix))?.problem && !mayBeValid(prefix, whole)) passed.push(length);
    }
    expect(passed).toEqual([]);
  });

  test('no damage crashes or hangs the checker', async () => {
    const whole = make();
    const nearAnEnd = fc.integer({ min: -100, max: 40 }).map((at) => Math.abs(whole.length + at));
    const byte = fc.oneof(fc.constantFrom(0, 1, 0x80, 0xff), fc.nat(255));
    const edits = fc.array(fc.tuple(fc.oneof(fc.nat(), nearAnEnd), byte), { size: 'medium' });
    await fc.assert(
      fc.asyncProperty(edits, fc.nat(50), async (changes, cut) => {
        const bytes = Buffer.from(whole);
        for (const [at, value] of changes) bytes[at % bytes.length] = value;
        await expect(inspect(bytes.subarray(0, -cut || undefined))).resolves.not.toBeNull();
      }),
    );
  });
});

test.each([
  ['zip', 'zip out.x a b'],
  ['7z', '7z a -t7z out.x a b'],
  ['gzip', 'gzip -c a b a >out.x'],
])('a %s of many blocks passes, but not preallocated and half written', async (format, line) => {
  const bytes = made(line, 400_000)();
  expect(await inspect(bytes)).toEqual({ format });
  expect((await inspect(bytes.fill(0, bytes.length >> 2))).problem).toBeTypeOf('string');
});

test('a JPEG marker is found on either side of a block boundary', async () => {
  for (let size = 65_525; size < 65_540; size++) {
    const start = Buffer.concat([Buffer.from('ffd8ffda0002', 'hex'), Buffer.alloc(size, 1)]);
    const bytes = Buffer.concat([start, Buffer.from('ff00ffffd9', 'hex')]);
    expect(await inspect(bytes)).toEqual({ format: 'JPEG' });
    expect((await inspect(bytes.subarray(0, -1))).problem).toBeTypeOf('string');
  }
});

test.each(['gnu', 'pax'])('a 9 GiB %s tar is judged from its headers alone', async (style) => {
  const size = 9 * 2 ** 30;
  const start = made(`truncate -s ${size} big; tar -H ${style} -cf - big | head -c 4096 >out.x`)();
  const wholeSize = (style === 'gnu' ? 512 : 1536) + size + 1024;
  let bytesRead = 0;
  const read = async (at, length) => {
    bytesRead += length;
    return Buffer.concat([start.subarray(at)], length);
  };
  expect(await inspectFormat({ size: wholeSize, read })).toEqual({ format: 'tar' });
  expect((await inspectFormat({ size: size / 2, read })).problem).toBeTypeOf('string');
  expect(bytesRead).toBeLessThan(1_000_000);
});

test.each(['', 'hello', 'PKI notes', '7 days', '% comment'])(
  '%j is of no known format',
  async (text) => {
    expect(await inspect(Buffer.from(text))).toBeUndefined();
  },
);
