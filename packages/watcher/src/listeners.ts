import type { EventEmitter } from 'node:events';
import type { SurewriteError } from '@surewrite/core';
import { callbackError } from './errors.js';

function callEach(
  emitter: EventEmitter,
  type: string,
  value: unknown,
  onFailure: (error: unknown) => void,
): void {
  for (const listener of emitter.rawListeners(type)) {
    try {
      const result: unknown = listener.call(emitter, value);
      if (result instanceof Promise) result.catch(onFailure);
    } catch (error) {
      onFailure(error);
    }
  }
}

/** Tells of trouble that is no reason to end the process. */
export function reportTo(emitter: EventEmitter, error: SurewriteError): void {
  if (emitter.listenerCount('error') === 0) return process.emitWarning(error);
  callEach(emitter, 'error', error, (failure) => {
    process.emitWarning(callbackError('An error listener', failure, error.path));
  });
}

/** Like `emit`, to the listeners of the type and of `all`. One that fails stops nothing. */
export function emitSafely(emitter: EventEmitter, event: { type: string; path: string }): void {
  const onFailure = (error: unknown) =>
    reportTo(emitter, callbackError(`A "${event.type}" listener`, error, event.path));
  callEach(emitter, event.type, event, onFailure);
  callEach(emitter, 'all', event, onFailure);
}
