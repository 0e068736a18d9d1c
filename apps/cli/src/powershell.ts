// PowerShell joins all the words after -Command into one script, so a name there has to be quoted.
import { win32 } from 'node:path';
import { OptionError } from '@surewrite/core';
import { isWindows } from '@surewrite/fs';
import { placeAfter, quote } from './powershell-script.js';

export const POWERSHELL_FORM = 'pwsh -File import.ps1 {}';

const PROGRAM = /^(?:pwsh|powershell)(?:-\w+)?(?:\.exe|\.cmd)?$/i;
/** It takes a slash or any dash before a flag, and any start of its name. */
const FLAG = /^(?:--?|[/\u2013-\u2015])(\w+)$/;
const TAKES_NO_VALUE = /^(?:no|sta|mta|l|in?$|int|ssh)/;

export const isPowerShell = (program: string) => PROGRAM.test(win32.basename(program));

/** Windows' own, version 5, runs its arguments as a script even with no flag. */
function needsNoFlag(line: string[], start: number): boolean {
  const name = win32.basename(line[start]!).toLowerCase();
  // Further along a line, the word may be anything.
  const isRun = start === 0 || /^\/[ck]$/i.test(line[start - 1]!);
  return isRun && (name === 'powershell.exe' || (isWindows && name === 'powershell'));
}

function scriptAfter(line: string[], start: number): number {
  // The first flag that names its work decides.
  for (let at = start + 1; at < line.length; at++) {
    const flag = FLAG.exec(line[at]!)?.[1]?.toLowerCase();
    if (flag === undefined) return needsNoFlag(line, start) ? at : Infinity;
    if ('command'.startsWith(flag)) return at + 1;
    // Only its next word is a script, which matters if that is the name.
    if (flag === 'cwa' || 'commandwithargs'.startsWith(flag))
      return /^[\w=@-]*\{\}/.test(line[at + 1] ?? '') ? at + 1 : Infinity;
    if ('file'.startsWith(flag)) break;
    if (!TAKES_NO_VALUE.test(flag)) at++;
  }
  return Infinity;
}

/** The index from which the words of a command line are a script of PowerShell's, or Infinity. */
function startOfScript(line: string[]): number {
  return Math.min(...line.map((it, at) => (isPowerShell(it) ? scriptAfter(line, at) : Infinity)));
}

/** Whether the word at `index` is PowerShell's own code, although it may look like our `{}`. */
export function isPowerShellCode(line: string[], index: number): boolean {
  const start = startOfScript(line);
  return index === start ? line[index] !== '{}' : index > start && line[index]!.endsWith('@{}');
}

function refusal(why: string): OptionError {
  return new OptionError('command', `${why}. Use a file, as in ${POWERSHELL_FORM}`);
}

/** As a statement of PowerShell's own, the path would succeed, and so hide that the script failed. */
export function takesAddedPath(line: string[]): boolean {
  const script = line.slice(startOfScript([...line, '{}']));
  if (script.length === 0 || placeAfter(script).role === 'argument') return true;
  if (script.some((word) => word.includes('SUREWRITE_'))) return false;
  throw refusal("has no {}, and PowerShell's script does not end in a command to add the path to");
}

/** Returns how to spell the word at `index` of the line, which holds the file's `path`. */
export function spellingAt(line: string[], index: number): (word: string, path: string) => string {
  const start = startOfScript([...line, '{}']);
  if (index < start) return (word) => word;
  const before = line.slice(start, index);
  const { role, isPattern } = placeAfter(before);
  if (role === 'text' || startOfScript([...before, '{}']) <= before.length)
    throw refusal("has {} where PowerShell's quotes would not keep a name from being run");
  if (role === 'unclear') throw refusal('has {} where PowerShell would run the file itself');
  // Where a command is due, a mere string would be printed and not run.
  const call = role === 'command' ? '& ' : '';
  return (word, path) => {
    if (isPattern && /[[`]/.test(path))
      throw new Error('PowerShell would read its path as a pattern. Write -LiteralPath {}');
    return call + quote(word);
  };
}
