import { isatty } from 'node:tty';
import { printable } from '@surewrite/core/internal';
import { STDERR, writeAside } from './output.js';

const CLEAR_LINE = '\r\x1b[K';
// With wrapping off the terminal cuts a long line, whatever the width of its characters.
const NO_WRAP = '\x1b[?7l';
const WRAP = '\x1b[?7h';

/** One line on a terminal that is rewritten in place. Elsewhere it shows nothing. */
export class StatusLine {
  readonly isVisible = isatty(STDERR) && process.env.TERM !== 'dumb';

  show(text: string): void {
    if (this.isVisible) writeAside(CLEAR_LINE + NO_WRAP + printable(text) + WRAP);
  }

  clear(): void {
    if (this.isVisible) writeAside(CLEAR_LINE);
  }
}
