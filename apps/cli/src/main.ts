import { OptionError } from '@surewrite/core';
import { CommanderError } from 'commander';
import { flagFor } from './flags.js';
import { EXIT_USAGE, isBrokenPipe, printNote, reportFailure } from './output.js';
import { program } from './program.js';

/** Long enough for the calls that tidy up on a share that is there. */
const LAST_CALLS_MS = 1000;

/** The libraries name an option as programs spell it; here it is a flag or an argument. */
function reportUsage({ option, message }: OptionError): void {
  process.exitCode = EXIT_USAGE;
  printNote(message.replace(`"${option}"`, flagFor(option)));
}

/** Node does not end while a call waits for a server, not even by `process.exit`. */
function endDespiteShares(): void {
  const end = async () => (await import('./shares.js')).endIfShareIsBusy();
  setInterval(() => void end(), LAST_CALLS_MS).unref();
}

program
  .parseAsync()
  .catch((error: unknown) => {
    if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : EXIT_USAGE;
    else if (error instanceof OptionError) reportUsage(error);
    else if (!isBrokenPipe(error)) reportFailure(error);
  })
  .finally(endDespiteShares);
