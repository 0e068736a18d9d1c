import { OptionError } from '../errors.js';
import { checkOptions, is, type Rules } from '../options.js';

/** The options of {@link guardStdio}. */
export interface GuardOptions {
  /**
   * What happens when the reader has gone, as after `| head -1`.
   * - `drop`, the default: output is dropped, and the program reaches its own end and exit code. If
   *   it still prints a second later, it ends with 141. A program that listens for `'error'` on the
   *   stream gets `EPIPE` instead.
   * - `exit`: the process ends at once with its current exit code, which may be 0.
   * - `error`: the stream gets `EPIPE`, as in plain Node.
   */
  onBrokenPipe?: 'drop' | 'exit' | 'error';
  /**
   * Whether to gather the output of one turn of the event loop into few system calls. It is still
   * written at exit, but not if a signal kills the process during that turn. Default: false.
   */
  buffer?: boolean;
}

const rules: Rules<GuardOptions> = {
  onBrokenPipe: is.oneOf('drop', 'exit', 'error'),
  buffer: is.boolean,
};

// Kept on the process, so that two copies of this package agree.
const GUARD = Symbol.for('surewrite.guardStdio');
const shared = process as { [GUARD]?: GuardOptions };

/** Undefined while there is no guard. */
export function guardOptions(): GuardOptions | undefined {
  return shared[GUARD];
}

/** Changes only the options that are named. */
export function setGuardOptions(options: GuardOptions): void {
  checkOptions(options, rules);
  const named = Object.entries(options).filter(([, value]) => value !== undefined);
  Object.assign((shared[GUARD] ??= {}), Object.fromEntries(named));
}

/** Reads `SUREWRITE_GUARD`, such as `buffer,onBrokenPipe=exit`. */
export function guardOptionsFromEnvironment(): GuardOptions {
  const words = process.env.SUREWRITE_GUARD?.match(/[^,\s]+/g) ?? [];
  const options = Object.fromEntries(
    words.map((word) => {
      const [, name, value = 'true'] = /^(.*?)(?:=(.*))?$/.exec(word)!;
      return [name!, value === 'true' || value === 'false' ? value === 'true' : value];
    }),
  );
  try {
    checkOptions(options as GuardOptions, rules);
  } catch (error) {
    throw new OptionError('SUREWRITE_GUARD', `is wrong: ${(error as Error).message}`);
  }
  return options;
}
