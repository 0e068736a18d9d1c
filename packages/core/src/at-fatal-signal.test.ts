import { node, scratchProgram } from '@surewrite/test-support';
import { expect, test } from 'vitest';

const start = async (source) => {
  const program = scratchProgram(
    node(`
      import { atFatalSignal } from '@surewrite/core/internal';
      const undo = atFatalSignal(['SIGTERM'], () => console.log('cleaned'));
      const alive = setInterval(() => {}, 1000);
      const again = () => process.kill(process.pid, 'SIGTERM');
      ${source}
      console.log('ready');`),
  );
  await program.printed('ready');
  return program;
};

test.each([
  ['no listener', ''],
  ['a listener that sends it again', `process.once('SIGTERM', again)`],
  [
    'a listener that sends it again as the last thing',
    `process.prependOnceListener('SIGTERM', () => setImmediate(() => (clearInterval(alive), again())))`,
  ],
  [
    'a listener that ends the process only if it is alone',
    `process.prependListener('SIGTERM', function alone() {
      if (process.listenerCount('SIGTERM') > 1) return;
      process.off('SIGTERM', alone);
      again();
    })`,
  ],
])('with %s, the action runs once and the signal ends the process', async (_, source) => {
  const program = await start(`${source};`);
  expect([await program.stop(), program.lines]).toEqual(['SIGTERM', ['ready', 'cleaned']]);
});

test('a program that handles the signal goes on, until one that it does not handle', async () => {
  const program = await start(
    `process.prependOnceListener('SIGTERM', () => setImmediate(console.log, 'mine'));`,
  );
  program.child.kill();
  await program.printed('mine');
  expect([await program.stop(), program.lines]).toEqual(['SIGTERM', ['ready', 'mine', 'cleaned']]);
});

test('the undo leaves nothing behind', async () => {
  const program = await start(`undo(); console.log(process.listenerCount('SIGTERM'));`);
  expect([await program.stop(), program.lines]).toEqual(['SIGTERM', ['0', 'ready']]);
});
