// A worker's output travels through its parent. The worker posts one write and holds the rest until
// the parent asks for more, and `process.exit` in the parent stops it with no 'exit' event. Node has
// no public way into that exchange, so this looks for its symbols, and does nothing without them.
import type { MessagePort, Worker } from 'node:worker_threads';
import { sleepSync } from '../waiting.js';

/** A worker that has been idle for this long since it was asked for more has no more. */
const IDLE_MS = 20;
/** A worker that is busy, or prints for ever, must not keep the process from ending. */
const LONGEST_WAIT_MS = 250;

const workers = new Set<Worker>();

function internal<Value>(object: object, description: string): Value | undefined {
  for (let owner: object | null = object; owner; owner = Reflect.getPrototypeOf(owner)) {
    const symbol = Object.getOwnPropertySymbols(owner).find((it) => it.description === description);
    if (symbol) return Reflect.get(object, symbol) as Value;
  }
  return undefined;
}

/** Takes the output that a worker has posted. No other message matters to a process that is ending. */
function receiveOutput(worker: Worker): object[] {
  const { receiveMessageOnPort } = process.getBuiltinModule('node:worker_threads');
  const port = internal<MessagePort>(worker, 'kPort');
  const endsAt = performance.now() + LONGEST_WAIT_MS;
  const messages: { type: string }[] = [];
  for (let next; port && performance.now() < endsAt && (next = receiveMessageOnPort(port));) {
    messages.push(next.message as { type: string });
  }
  return messages.filter(({ type }) => type === 'stdioPayload');
}

/** Does what the event loop would have done, which also asks the worker for what it holds. */
function passOn(worker: Worker): void {
  const deliver = internal<(message: object) => void>(worker, 'kOnMessage');
  for (const message of receiveOutput(worker)) deliver?.call(worker, message);
  for (const stream of [worker.stdout, worker.stderr]) {
    while (stream.readableFlowing && stream.read() !== null) continue;
  }
}

/** A worker that holds nothing does not answer at all, so only its idleness can tell. */
function waitForAnswers(asked: Worker[]): void {
  const idleMs = (worker: Worker) => worker.performance.eventLoopUtilization().idle;
  const before = asked.map(idleMs);
  const haveAnswered = () => asked.every((it, n) => idleMs(it) - before[n]! > IDLE_MS);
  const endsAt = performance.now() + LONGEST_WAIT_MS;
  while (!haveAnswered() && performance.now() < endsAt) sleepSync(1);
}

/** For exit: delivers what the workers have printed so far. */
export function collectFromWorkers(): void {
  workers.forEach(passOn);
  const asked = [...workers].filter((it) => it.stdout.readableDidRead || it.stderr.readableDidRead);
  waitForAnswers(asked);
  asked.forEach(passOn);
}

export function trackWorkers(): void {
  process.on('worker', (worker) => {
    if (!internal(worker, 'kPort')) return;
    workers.add(worker);
    worker.once('exit', () => workers.delete(worker));
  });
}

/** In a worker: has its output reach the parent no later than each message does. */
export function postOutputBeforeMessages(): void {
  const { parentPort } = process.getBuiltinModule('node:worker_threads');
  if (!parentPort) return;
  const post = parentPort.postMessage.bind(parentPort);
  parentPort.postMessage = (...message) => {
    for (const stream of [process.stdout, process.stderr]) {
      // The same call as Node makes when a worker exits by itself.
      if (stream.writableLength > 0) {
        internal<() => void>(stream, 'kStdioWantsMoreDataCallback')?.call(stream);
      }
    }
    post(...message);
  };
}
