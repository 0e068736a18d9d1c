import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeName, encodeName, systemPath } from './names.js';

test('any bytes survive the trip through a string', () => {
  const piece = fc.oneof(
    fc.uint8Array({ maxLength: 4 }),
    fc.string({ unit: 'binary' }).map((text) => Buffer.from(text)),
  );
  fc.assert(
    fc.property(fc.array(piece), (pieces) => {
      const bytes = Buffer.concat(pieces);
      expect(encodeName(decodeName(bytes))).toEqual(bytes);
    }),
  );
});

test('valid names stay strings, also where half of a pair looks like an escape', () => {
  expect(systemPath('/é/💩')).toBe('/é/💩');
  expect(decodeName(Buffer.from('caf\xe9', 'latin1'))).toBe('caf\udce9');
});
