import { createRequire } from 'node:module';
import type * as commander from 'commander';

// Required, because importing a CommonJS package starts a parser that doubles its loading time.
export const { Command, CommanderError, InvalidArgumentError, Option } = createRequire(
  import.meta.url,
)('commander') as typeof commander;
