import fs from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseJournal, toLine } from './journal.js';

const sample = fs.readFileSync(new URL('fixtures/format-1.jsonl', import.meta.url), 'utf8');

test('a line that is written after a cut at any byte is read', () => {
  fc.assert(
    fc.property(fc.nat(sample.length), (size) => {
      const { history } = parseJournal(sample.slice(0, size) + toLine({ outcome: 'failed' }), '');
      expect(history.outcome).toBe('failed');
    }),
  );
});

test('whatever a journal holds, no name in it leads out of its folder', () => {
  const name = fc.array(fc.constantFrom('..', '.', '/', 'a', '\0')).map((parts) => parts.join(''));
  const value = fc.oneof(name, fc.jsonValue());
  const line = fc.oneof(
    fc.jsonValue(),
    fc.record({ filedAs: value }),
    fc
      .record({ relativePath: value, companions: fc.array(value) })
      .map((names) => ({ version: 1, size: 1, modified: 1, evidence: 'quiet', ...names })),
  );
  fc.assert(
    fc.property(fc.array(line), (lines) => {
      const { header, history } = parseJournal(lines.map(toLine).join(''), '');
      for (const path of [
        header?.relativePath ?? [],
        header?.companions ?? [],
        history.filedAs ?? [],
      ].flat()) {
        expect(path).not.toMatch(/^\/|(^|\/)\.\.(\/|$)|\0/);
      }
    }),
  );
});

test('a later format is refused', () => {
  expect(() => parseJournal('{"version":3}', 'job')).toThrow('claim format 3');
});
