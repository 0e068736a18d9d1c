import fs from 'node:fs';
import { fileURLToPath } from 'node:url';
import { run, scratchFolder } from '@surewrite/test-support';
import Database from 'libsql';
import { expect, test } from 'vitest';

const here = (path) => fileURLToPath(new URL(path, import.meta.url));

// Dies after the first commit, when the hot folder lists the claim to see what the handler has left.
const DIE_AFTER_COMMIT = `data:text/javascript,import fs from 'node:fs'; const list = fs.readdirSync;
  fs.readdirSync = (...args) => {
    const names = list(...args);
    if (names.some((name) => String(name).startsWith('.surewrite-2.'))) process.kill(process.pid, 9);
    return names;
  };`;

test('imports each workbook once, also across a kill, and fails the bad ones with the reason', async () => {
  const cwd = scratchFolder();
  const importOrders = (...flags) =>
    run([process.execPath, ...flags, here('import-orders.js'), 'in', 'orders.db', '--once'], {
      cwd,
    });
  const lines = () =>
    new Database(`${cwd}/orders.db`)
      .prepare('SELECT article, quantity FROM order_lines ORDER BY 1')
      .raw()
      .all();
  fs.cpSync(here('../samples/monday.xlsx'), `${cwd}/in/monday.xlsx`);
  expect((await importOrders('--import', DIE_AFTER_COMMIT)).signal).toBe('SIGKILL');
  expect(lines().length).toBe(3);

  for (const name of ['tuesday', 'wrong-quantity'])
    fs.cpSync(here(`../samples/${name}.xlsx`), `${cwd}/in/${name}.xlsx`);
  fs.writeFileSync(
    `${cwd}/in/cut.xlsx`,
    fs.readFileSync(here('../samples/monday.xlsx')).subarray(0, 2000),
  );
  expect(await importOrders()).toMatchObject({ status: 0, stderr: '' });

  expect(lines()).toEqual([
    ['Bolt M6', 500],
    ['Hinge', 40],
    ['Nut M6', 500],
    ['Washer Ø6', 1200],
  ]);
  expect(fs.readdirSync(`${cwd}/in/done`)).toEqual(['monday.xlsx', 'tuesday.xlsx']);
  const reasonOf = (name) =>
    JSON.parse(fs.readFileSync(`${cwd}/in/failed/${name}.xlsx.error.json`)).error.message;
  expect(reasonOf('cut')).toContain('Not a readable workbook');
  expect(reasonOf('wrong-quantity')).toBe('Row 3 needs an order, an article and a whole quantity');
});
