/** A refusal by the model, shaped like the errors of `node:fs`. */
export class SystemError extends Error {
  constructor(
    readonly code: string,
    readonly path = '',
  ) {
    const { stackTraceLimit } = Error;
    // Refusals are common, and a stack costs more than the rest of the call.
    Error.stackTraceLimit = 0;
    super(`${code} ${path}`.trim());
    Error.stackTraceLimit = stackTraceLimit;
  }
}

/** Undefined if the model refuses. */
export function unlessRefused<Result>(call: () => Result): Result | undefined {
  try {
    return call();
  } catch (error) {
    if (error instanceof SystemError) return undefined;
    throw error;
  }
}
