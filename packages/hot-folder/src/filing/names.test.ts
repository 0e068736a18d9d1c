import fc from 'fast-check';
import { expect, test } from 'vitest';
import { besideName, namesToTry, nextFolderName } from './names.js';

const name = fc
  .array(fc.constantFrom('a', 'b', '.', 'é'.repeat(30)), { minLength: 1, maxLength: 4 })
  .map((parts) => parts.join(''))
  .filter((it) => it !== '.' && it !== '..');

test('each try gives whatever lies beside the file a new name that fits', () => {
  fc.assert(
    fc.property(name, name, (file, other) => {
      const [, second, third, fourth] = namesToTry(file, '5'.repeat(32));
      const names = [second, third, fourth].map((filedAs) => besideName(other, file, filedAs));
      expect(new Set([other, ...names]).size).toBe(4);
      for (const it of names) expect(Buffer.byteLength(it)).toBeLessThanOrEqual(255);
    }),
  );
});

test('the names for a folder never come round again', () => {
  const names = ['x'.repeat(200)];
  while (names.length < 300) names.push(nextFolderName(names.at(-1)));
  expect([new Set(names).size, Math.max(...names.map(({ length }) => length))]).toEqual([300, 255]);
});
