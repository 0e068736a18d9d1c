import type { EventEmitter } from 'node:events';

type Listener = ((error: Error) => void) & { listener?: { name: string } };

const ignore = () => {};

/** Keeps a stream's `'error'` from being an uncaught exception. */
export function silence(stream: EventEmitter): void {
  if (!stream.listeners('error').includes(ignore)) stream.on('error', ignore);
}

/** Without ours, and without the one with which a `Console` swallows its stream's errors. */
function errorListeners(stream: EventEmitter): Listener[] {
  const all = stream.rawListeners('error') as Listener[];
  return all.filter((it) => it !== ignore && it.listener?.name !== 'noop');
}

/** Each `pipe()` adds an `'error'` listener too, which only stops the flow and passes the error on. */
function countPipes(stream: EventEmitter): number {
  return stream.listeners('unpipe').filter((it) => it.name === 'onunpipe').length;
}

/** By its text too, because programs like this name. */
function isPipelines(listener: Listener): boolean {
  return listener.name === 'onError' && String(listener).includes('STREAM_PREMATURE_CLOSE');
}

/** Whether the program itself would hear an `'error'` of this stream. */
export function programListens(stream: EventEmitter): boolean {
  return errorListeners(stream).length > countPipes(stream);
}

/** Whether an `'error'` would be neither heard nor thrown. */
export function isMuted(stream: EventEmitter): boolean {
  return stream.listenerCount('error') > 0 && errorListeners(stream).length === 0;
}

/**
 * Gives the program an error that the stream outlives, and returns whether it listened. `emit` would
 * also reach `pipe`, `pipeline`, `finished` and `pump`, which take any error for the end.
 */
export function tellProgram(stream: EventEmitter, error: Error): boolean {
  const all = errorListeners(stream);
  const isPiped = stream.listeners('finish').some((it) => it.name === 'onfinish');
  const listeners = all.filter((it) => !isPiped || (it.name !== 'onerror' && !isPipelines(it)));
  for (const listener of listeners) listener.call(stream, error);
  return listeners.length > 0;
}
