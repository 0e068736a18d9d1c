import fc from 'fast-check';
import { expect, test } from 'vitest';
import { fromLabels, toLabels } from './label.js';

const name = fc
  .array(fc.constantFrom('a', '.', 'é', '\n', '"', '\udcff', '😀'), { maxLength: 80, size: 'max' })
  .map((parts) => `x${parts.join('')}`);
const path = fc.array(name, { minLength: 1, maxLength: 12 }).map((names) => names.join('/'));
const header = fc.record({
  size: fc.maxSafeNat(),
  modified: fc.maxSafeInteger(),
  inode: fc.maxSafeNat(),
  evidence: fc.constant('closed'),
  relativePath: path,
  companions: fc.array(path, { maxLength: 2 }),
});

test('any header comes back from its labels, which are short and plain', () => {
  fc.assert(
    fc.property(header, (it) => {
      const labels = toLabels(it);
      expect(fromLabels(labels.toSorted())).toEqual(it);
      for (const label of labels) expect(label).toMatch(/^[\w.-]{1,143}$/);
    }),
  );
});

test('with one label missing or too many, none does', () => {
  fc.assert(
    fc.property(header, fc.nat(), (it, chance) => {
      const labels = toLabels(it);
      const index = chance % labels.length;
      expect(fromLabels(labels.toSpliced(index, 1))).toBeUndefined();
      expect(fromLabels([...labels, labels[index]])).toBeUndefined();
    }),
  );
});
