import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { parseSidecar } from './sidecar.js';

const hex = '0123456789abcdef'.repeat(4);
const other = 'f'.repeat(64);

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
    `SHA256 (é b.zip) = ${hex}\n`,
    `SHA2-256(é b.zip)= ${hex}\n`,
    `# sums\n${other}  old/é b.zip\n${other}  not é b.zip\n${hex}  ./é b.zip\n`,
    `\nAlgorithm  Hash  Path\n---------  ----  ----\nSHA256     ${hex.toUpperCase()}  C:\\in\\é b.zip\n`,
    `Algorithm : SHA256\nHash      : ${hex}\nPath      : C:\\in\\é b.zip\n`,
    `SHA256 hash of é b.zip:\n${hex}\nCertUtil: -hashfile command completed successfully.\n`,
  ])('%j', (text) => {
    expect(parseSidecar(encode(text), 'é b.zip')).toEqual({ algorithm: 'sha256', hex });
  });
});

test.each(['', hex.slice(0, 40), `${hex}  x\n${other}  y\n`])('finds nothing in %j', (text) => {
  expect(parseSidecar(Buffer.from(text), 'a')).toBeUndefined();
});

test('no bytes make it throw', () => {
  fc.assert(
    fc.property(fc.uint8Array(), (bytes) => parseSidecar(Buffer.from(bytes), 'a') === undefined),
  );
});
