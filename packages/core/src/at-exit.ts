import { writeFullSync } from './write/write-full.js';

const actions = new Set<() => void>();
let hasLostOutput = false;

function runActions(): void {
  for (const action of actions) action();
}

function failIfLost(): void {
  if (hasLostOutput) process.exitCode ||= 1;
}

/** An earlier listener of 'exit' may set the code to 0, as mocha's does. */
function listenLast(): void {
  process.off('exit', failIfLost).on('exit', failIfLost);
}

/** Runs `action` on `process.exit`, an uncaught exception or a normal end. Returns the undo. */
export function atExit(action: () => void): () => void {
  // First, because a listener that calls process.exit itself keeps the later ones from running.
  if (actions.size === 0) process.prependListener('exit', runActions).on('beforeExit', listenLast);
  actions.add(action);
  return () => {
    actions.delete(action);
    if (actions.size > 0) return;
    process.off('exit', runActions).off('exit', failIfLost).off('beforeExit', listenLast);
  };
}

/** Whether 'exit' is being emitted, after which no timer or promise will run. */
export function isExiting(): boolean {
  return (process as { _exiting?: boolean })._exiting === true;
}

/** Standard error may be the very pipe that has stalled. */
const PRINT_LIMIT_MS = 250;

/** For an error that the program does not listen for. */
export function printError(error: Error): void {
  try {
    writeFullSync(2, `surewrite: ${error.message}\n`, { timeoutMs: PRINT_LIMIT_MS });
  } catch {
    // Standard error is gone too, and there is nowhere else to say it.
  }
}

type ReallyExit = (status: number) => void;

/** Has the last word on the status of `process.exit`. Returns the call that skips all listeners. */
export function correctExitStatus(correct: (status: number) => number): ReallyExit {
  const inner = process as unknown as { reallyExit: ReallyExit };
  const reallyExit = inner.reallyExit.bind(process);
  return (inner.reallyExit = (status) => reallyExit(correct(status)));
}

/** For lost output that no caller is left to hear of: says it, and makes the process fail. */
export function reportLoss(error: Error): void {
  if (!hasLostOutput) correctExitStatus((status) => status || 1);
  hasLostOutput = true;
  if (isExiting()) failIfLost();
  else atExit(failIfLost);
  printError(error);
}
