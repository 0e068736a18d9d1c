import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import { scratchPath } from '@surewrite/test-support';
import { describe, expect, test, vi } from 'vitest';
import { retryWhileBusy, retryWhileBusySync } from './index.js';

const failWith = (details) =>
  vi.fn(() => {
    throw Object.assign(new Error('held'), details);
  });

describe.each([
  ['retryWhileBusy', retryWhileBusy],
  ['retryWhileBusySync', async (...args) => retryWhileBusySync(...args)],
])('%s', (_, retry) => {
  test.each([{ code: 'EBUSY' }, { win32Code: 33 }])('backs off on %o, to a cap', async (busy) => {
    const delays = [];
    const action = () => (delays.length < 5 ? failWith(busy)() : 'done');
    const onRetry = ({ delayMs }) => delays.push(delayMs);
    expect(await retry(action, { delayMs: 1, maxDelayMs: 5, onRetry })).toBe('done');
    expect(delays).toEqual([1, 2, 4, 5, 5]);
  });

  test.each(['ENOENT', 'EACCES', 'EPERM'])('throws %s at once', async (code) => {
    const action = failWith({ code });
    await expect(retry(action)).rejects.toMatchObject({ code });
    expect(action).toHaveBeenCalledOnce();
  });

  test('ends at the time limit or the signal', async () => {
    const action = failWith({ code: 'EBUSY' });
    await expect(retry(action, { timeoutMs: 5 })).rejects.toMatchObject({
      code: 'ETIMEDOUT',
      cause: { code: 'EBUSY' },
    });
    const controller = new AbortController();
    const options = { signal: controller.signal, onRetry: () => controller.abort() };
    await expect(retry(action, options)).rejects.toMatchObject({ code: 'ABORT_ERR' });
  });

  test('outlasts a program that is running from the file', async () => {
    const path = scratchPath('cat');
    fs.copyFileSync('/bin/cat', path);
    const child = spawn(path);
    await once(child, 'spawn');
    const onRetry = vi.fn(() => child.kill());
    await retry(() => fs.writeFileSync(path, 'new'), { onRetry });
    expect(onRetry.mock.calls[0][0]).toMatchObject({ attempt: 1, error: { code: 'ETXTBSY' } });
  });
});
