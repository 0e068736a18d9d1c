// A procedure is written once, as a generator of calls, and then run blocking or in the background.
import { codeOf } from '@surewrite/core/internal';
import { background, blocking, type Calls } from './calls.js';
import { isGone } from './errors.js';

export interface Step<Result = unknown> {
  /** Absent from a step that `runSync` cannot take. */
  blocking?(): Result;
  background(): Promise<Result>;
}

export type Steps<Result = void> = Generator<Step, Result, unknown>;

export function* step<Result>(forms: Step<Result>): Steps<Result> {
  return (yield forms) as Result;
}

export function inBackground<Result>(work: () => Promise<Result>): Steps<Result> {
  return step({ background: work });
}

/** A class, because closures would cost more than many a call does. */
class Call implements Step {
  constructor(
    readonly name: keyof Calls,
    readonly args: unknown[],
  ) {}

  blocking(): unknown {
    return Reflect.apply(blocking[this.name], undefined, this.args);
  }

  background(): Promise<unknown> {
    return Reflect.apply(background[this.name], undefined, this.args) as Promise<unknown>;
  }
}

export function call<Name extends keyof Calls>(
  name: Name,
  ...args: Parameters<Calls[Name]>
): Steps<ReturnType<Calls[Name]>> {
  return step(new Call(name, args) as Step<ReturnType<Calls[Name]>>);
}

export function runSync<Result>(steps: Steps<Result>): Result {
  let next = steps.next();
  while (!next.done) {
    let result;
    try {
      result = next.value.blocking!();
    } catch (error) {
      next = steps.throw(error);
      continue;
    }
    next = steps.next(result);
  }
  return next.value;
}

async function drive<Result>(steps: Steps<Result>, mayBlock: boolean): Promise<Result> {
  let next = steps.next();
  while (!next.done) {
    const { value } = next;
    let result;
    try {
      result = mayBlock && value.blocking ? value.blocking() : await value.background();
    } catch (error) {
      next = steps.throw(error);
      continue;
    }
    next = steps.next(result);
  }
  return next.value;
}

export function run<Result>(steps: Steps<Result>): Promise<Result> {
  return drive(steps, false);
}

/** Makes each call in place if it has a blocking form, and waits for the others. */
export function runInPlace<Result>(steps: Steps<Result>): Promise<Result> {
  return drive(steps, true);
}

/** Undefined if the steps fail with one of `codes`. `ENOENT` stands for any way to be gone. */
export function* unless<Result>(codes: string[], steps: Steps<Result>): Steps<Result | undefined> {
  try {
    return yield* steps;
  } catch (error) {
    if (codes.includes(isGone(error) ? 'ENOENT' : codeOf(error)!)) return undefined;
    throw error;
  }
}

/** For cleaning up after a failure, which a second one must not hide. */
export function* tidy(steps: Steps<unknown>): Steps {
  try {
    yield* steps;
  } catch {
    // The caller is about to throw the first.
  }
}

/** Closes `fd` after `steps`. NFS may report a failed write no earlier than that. */
export function* closing<Result>(
  fd: number,
  steps: Steps<Result>,
  close = call('close', fd),
): Steps<Result> {
  let result;
  try {
    result = yield* steps;
  } catch (error) {
    yield* tidy(close);
    throw error;
  }
  yield* close;
  return result;
}
