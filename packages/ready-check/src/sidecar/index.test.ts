import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseSidecar } from './index.js';

const hex = '0123456789abcdef'.repeat(4);
const other = 'f'.repeat(64);

const spaced = (sum) => sum.match(/../g).join(' ');
const listOf = (line) =>
  `${line(other, 'not é b.zip')}\n${line(hex, 'é b.zip')}\n${line(other, 'x')}\n`;
const latin1 = (text) => Buffer.from(text, 'latin1');

describe.each([
  ['UTF-8', (text) => Buffer.from(text)],
  ['UTF-8 with a mark and CR LF', (text) => Buffer.from(`\ufeff${text.replaceAll('\n', '\r\n')}`)],
  ['UTF-16LE', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
  ['UTF-16LE without a mark', (text) => Buffer.from(text, 'utf16le')],
  ['UTF-16BE', (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16()],
])('%s', (_, encode) => {
  test.each([
    hex,
    `${hex.toUpperCase()}\n`,
    `${hex}  é b.zip\n`,
    `${hex} *renamed.zip\n`,
    `${hex}  -\n`,
    `${other.slice(0, 32)}\n${hex}\n`,
    `CRC32 (old) = 00000000\nSHA256 (old) = ${hex}\n`,
    `${other}  x\0${hex}  é b.zip\0`,
    `SHA256 (é b.zip) = ${hex}\n`,
    `SHA2-256(é b.zip)= ${hex}\n`,
    `# sums\n${other}  old/é b.zip\n${other}  not é b.zip\n${hex}  ./é b.zip\n`,
    `\nAlgorithm  Hash  Path\n---------  ----  ----\nSHA256     ${hex.toUpperCase()}  C:\\in\\é b.zip\n`,
    `Algorithm : SHA256\nHash      : ${hex}\nPath      : C:\\in\\é b.zip\n`,
    `SHA256 hash of é b.zip:\n${hex}\nCertUtil: -hashfile command completed successfully.\n`,
    `SHA256 hash of file é b.zip:\n${spaced(hex)}\nCertUtil: done\n`,
    listOf((sum, name) => `${sum}  ${name.normalize('NFD')}`),
    listOf((sum, name) => `SHA256 hash of ${name}:\n${sum}\nCertUtil: done`),
    listOf((sum, name) => `SHA256 hash of file C:\\in\\${name}:\n${spaced(sum)}\nCertUtil: done`),
    listOf(
      (sum, name) =>
        `SHA256-Hash von C:\\in\\${name.replace('not ', 'un')}:\n${sum}\nCertUtil: fertig`,
    ),
    listOf((sum, name) => `SHA256 hash of ${name.replace('é', 'Ú')}:\n${sum}`),
    listOf((sum, name) => `Algorithm : SHA256\nHash      : ${sum}\nPath      : C:\\in\\${name}\n`),
    listOf(
      (sum, name) =>
        `Hash      : ${sum.slice(0, 50)}\n            ${sum.slice(50)}\nPath      : C:\\i\n            n\\${name}\n`,
    ),
    listOf((sum, name) => `SHA256          ${sum}       C:\\in\\${name}   `),
    listOf((sum, name) => `"SHA256","${sum}","C:\\in\\${name}"`),
    listOf((sum, name) => `SHA256,${sum},/in/${name}`),
    listOf((sum, name) => `"SHA256"\t"${sum}"\t"/in/${name}"`),
    `"Path","Hash"\n${listOf((sum, name) => `"/in/${name}","${sum}"`)}`,
    `"Path","Hash","Algorithm"\n${listOf((sum, name) => `"/a,b/${name}","${sum}","SHA256"`)}`,
    `Hash;Path;Algorithm\n${listOf((sum, name) => `${sum};/a,b/${name};SHA256`)}`,
    `"Algorithm","Hash"\n"SHA256","${hex}"\n`,
    `"Hash"\n"${hex}"\n`,
    `Size (MB),Hash,FileName\n${listOf((sum, name) => `3,${sum},${name}`)}`,
    `Algorithm;Hash;Datei\n${listOf((sum, name) => `SHA256;${sum};${name}`)}`,
    `Path,Hash\n${listOf((sum, name) => `/Smith, J/${name},${sum}`)}`,
    `Hash,Path\n${listOf((sum, name) => `${sum},/Smith, J/${name}`)}`,
    `[{"Hash":"${other}","Name":"x"},{"Hash":"${hex}","Name":"é b.zip"}]`,
    listOf((sum, name) => `Path   : /in/${name}\nLength : 3\nOwner  : me\nHash   : ${sum}\n`),
    listOf((sum, name) => `Hash   : ${sum}\nLength : 3\nOwner  : me\nPath   : /in/${name}\n`),
    listOf((sum, name) => `Hash      : ${sum}\nAlgorithm : SHA256\nPath      : /in/${name}\n`),
    `Path   Hash\n----   ----\n${listOf((sum, name) => `/in/${name}      ${sum}`)}`,
    listOf((sum, name) => `Path      : /in/${name}\nAlgorithm : SHA256\nHash      : ${sum}\n`),
    `Path : /in\n\n${listOf((sum, name) => `Hash : ${sum}\nPath : /in/${name}\n`)}`,
    listOf((sum, name) => `Path : /in/${name}\nHash : ${sum}\n`),
    listOf((sum, name) => `Hash : ${sum}\nPath : /in/${name.replace(' b', '\n        b')}\n`),
    `SHA256  ${other}  /in/x\nSHA256  ${hex}  /in/é\n${' '.repeat(74)}b.zip\n`,
    `[{"Hash":"${other}","Path":"/x"},{"path":"/in/\\u00e9 b.zip","Hash":"${hex}"}]`,
    `{"Algorithm":"SHA256","Hash":"${hex}","Path":"/in/é b.zip"}`,
    listOf((sum, name) => `${sum}  ${name.replace('é', '?')}`),
    JSON.stringify(
      [
        { Hash: other, Path: 'C:\\x' },
        { Hash: hex, Path: 'C:\\é b.zip' },
      ],
      null,
      4,
    ),
  ])('%j', (text) => {
    expect(parseSidecar(encode(text), 'é b.zip')).toEqual({ algorithm: 'sha256', hexes: [hex] });
  });
});

test.each(['', hex.slice(0, 41), `${hex}  x\n${other}  y\n`])('finds nothing in %j', (text) => {
  expect(parseSidecar(Buffer.from(text), 'a')).toBeUndefined();
});

test.each([
  ['Windows-1252', 'Müller', 'M\xfcller', 'M\xf6ller'],
  ['code page 850', 'Müller', 'M\x81ller', 'Muller'],
  ['Windows-1251', 'да', '\xe4\xe0', '\xed\xe5'],
  ['Shift JIS', '表', '\x95\x5c', '\x97\xa0'],
  ['UTF-8, of a name that is not', 'M\udcfcller', 'M\xc3\xbcller', 'M\xc3\xb6ller'],
])('a list in %s names %j', (_, name, listed, another) => {
  const bytes = latin1(`${other}  ${another}\n${hex}  ${listed}\n`);
  expect(parseSidecar(bytes, name).hexes).toEqual([hex]);
});

test('an unlisted name does not take the sum of one that looks like it', () => {
  const bytes = Buffer.from(`${other}  Möller\n${hex}  müller\n`);
  expect(parseSidecar(bytes, 'Müller')).toBeUndefined();
  expect(parseSidecar(bytes, 'Müller', true).hexes).toEqual([hex]);
});

test('the path picks among equal names, and where nothing does, any of them will do', () => {
  const bytes = Buffer.from(`${other}  a/x\n${hex}  b\\x\n`);
  expect(parseSidecar(bytes, 'b/x').hexes).toEqual([hex]);
  expect(parseSidecar(bytes, 'x').hexes).toEqual([other, hex]);
  const table = `SHA256  ${other}  C:\\Users\\sca...\nSHA256  ${hex}  C:\\Users\\sca…\n`;
  expect(parseSidecar(Buffer.from(table), 'x').hexes).toEqual([other, hex]);
});

test('a table that is too narrow for the paths offers every hash', () => {
  const table = `Algorithm  Hash\n---------  ----\nSHA256  ${other}\nSHA256  ${hex}\n`;
  expect(parseSidecar(Buffer.from(table), 'x').hexes).toEqual([other, hex]);
});

test('a quotation mark in CSV is doubled', () => {
  const csv = `"SHA256","${other}","/y"\n"SHA256","${hex}","/x, ""y"" z"\n`;
  expect(parseSidecar(Buffer.from(csv), 'x, "y" z').hexes).toEqual([hex]);
});

test('SFV is read, but a date beside a hash is no CRC', () => {
  const sfv = `; made 20261220\r\n; batch,${hex}\r\nother 00000001\r\nmy file 0A1B2C3D\r\n`;
  expect(parseSidecar(latin1(sfv), 'my file')).toEqual({ algorithm: 'crc32', hexes: ['0a1b2c3d'] });
  expect(parseSidecar(latin1(`made 20261220\n${hex}  x\n`), 'a').hexes).toEqual([hex]);
});

test('no bytes make it throw', () => {
  fc.assert(
    fc.property(fc.uint8Array(), (bytes) => parseSidecar(Buffer.from(bytes), 'a') === undefined),
  );
});
