import { CommanderError } from 'commander';
import { EXIT_USAGE, isBrokenPipe, reportFailure } from './output.js';
import { program } from './program.js';

program.parseAsync().catch((error: unknown) => {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : EXIT_USAGE;
  else if (!isBrokenPipe(error)) reportFailure(error);
});
