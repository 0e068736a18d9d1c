import { expect, test } from 'vitest';
import { judge, type Row } from './row.js';
import { renderTable } from './table.js';

const render = (...rows: Row[]) =>
  renderTable([{ id: 'scene', title: 'A scene', isModel: false, explanation: 'Words.', rows }]);

test('a fix that loses a byte is called out under its row and in the last line', () => {
  const seen = { label: 'a fix', expected: 'whole', calls: 3, refusals: 1, writeMs: 0.25 } as const;

  const table = render(judge(Buffer.alloc(2000), Buffer.alloc(1999), seen));

  expect(table).toMatch(/^a fix +2,000 +1,999 +3 +1 +0\.3 +LOST\n +UNEXPECTED: this should/m);
  expect(table).toMatch(/\n1 of 1 cases did not go as expected\.$/);
});

test('figures that were not observed are not shown as zero', () => {
  const seen = { label: 'a program', expected: 'lost', programMs: 41.7 } as const;

  expect(render(judge(Buffer.alloc(5), Buffer.alloc(0), seen))).toMatch(
    /^a program +5 +0 +- +- +42\* +LOST$/m,
  );
});
