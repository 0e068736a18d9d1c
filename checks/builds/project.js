// Projects outside the checkout, as users have them.
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { root, run } from '@surewrite/test-support';
import { afterAll, expect } from 'vitest';

const WITH_ADDON = { guardedBytes: 5e6, wait: 'a 8 no-writer', watch: 'b 8 no-writer' };
export const NPM_INSTALL = ['npm', 'install', '--prefer-offline', '--no-audit', '--no-fund'];

export async function succeed(command, cwd, env = {}) {
  const { status, stdout, stderr } = await run(command, { cwd, env });
  expect(status, `${command.join(' ')}\n${stdout}${stderr}`).toBe(0);
  return stdout.toString();
}

/** A folder for all the tests of a file or a `describe`. */
export function sharedFolder() {
  const folder = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'surewrite-')));
  afterAll(() => fs.rmSync(folder, { recursive: true }));
  return folder;
}

export function makeProject(folder, more = {}) {
  fs.writeFileSync(`${folder}/package.json`, JSON.stringify({ type: 'module', ...more }));
  for (const name of ['main-job.js', 'use-libraries.js', 'most-calls.js'])
    fs.copyFileSync(`${root}checks/${name}`, `${folder}/${name}`);
  return folder;
}

export async function expectMainJob(project, runtime = ['node'], { env, args = [] } = {}) {
  const seen = await succeed([...runtime, 'main-job.js', ...args], project, env);
  expect(JSON.parse(seen)).toEqual(WITH_ADDON);
}
