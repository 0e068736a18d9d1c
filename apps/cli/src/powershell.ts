// PowerShell joins all the words after -Command into one script, so a name there has to be quoted.
import { win32 } from 'node:path';
import { isWindows } from '@surewrite/fs';

export const POWERSHELL_FORM = 'pwsh -File import.ps1 {}';

const PROGRAM = /^(?:pwsh|powershell)(?:-\w+)?(?:\.exe|\.cmd)?$/i;
/** It takes a slash or any dash before a flag, and any start of its name. */
const FLAG = /^(?:--?|[/\u2013-\u2015])(\w+)$/;
const TAKES_NO_VALUE = /^(?:no|sta|mta|l|i$|int|ssh)/;

const SINGLE_QUOTE = /['\u2018-\u201b]/g;
const DOUBLE_QUOTE = /["\u201c-\u201e]/g;
const QUOTED_OR_COMMENT = /`[^]|'[^']*'|"(?:`[^]|[^"`])*"|<#[^]*?#>|(?<!\S)#.*(?=\n)/g;
const BRACKETS = /\{[^{}()]*\}|\([^{}()]*\)/g;
const KEYWORD =
  /^(?:if|for|foreach|while|do|switch|try|trap|function|param|exit|return|throw)(?![\w.\\/-])/i;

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
    if (flag === 'cwa' || 'commandwithargs'.startsWith(flag) || 'file'.startsWith(flag)) break;
    if (!TAKES_NO_VALUE.test(flag)) at++;
  }
  return Infinity;
}

/** The index from which the words of a command line are a script of PowerShell's, or Infinity. */
export function startOfScript(line: string[]): number {
  return Math.min(...line.map((it, at) => (isPowerShell(it) ? scriptAfter(line, at) : Infinity)));
}

/** With `_` for each string, and without the comments that have ended. */
function codeOf(words: string[]): string {
  const text = words.join(' ').replace(SINGLE_QUOTE, "'").replace(DOUBLE_QUOTE, '"');
  return text.replace(QUOTED_OR_COMMENT, (it) => (/^<?#/.test(it) ? ' ' : '_'));
}

/** There our quotes would not keep a name from being run. */
export function endsInStringOrComment(words: string[]): boolean {
  return /['"]|<#|(?<![\w./\\-])#/.test(codeOf(words));
}

function lastStatementOf(words: string[]): string {
  let code = codeOf(words);
  for (let before; before !== code;) [before, code] = [code, code.replace(BRACKETS, ' _')];
  const statements = code.split(/[;|\n]|&&/);
  return statements.at(-1)!.trim();
}

/** Otherwise a further word is a statement of its own, whose success would hide a failure. */
export function endsInCommand(words: string[]): boolean {
  const last = lastStatementOf(words);
  return /[^&.]/.test(last) && !KEYWORD.test(last);
}

/** Where a command is due after the words `before`, a mere string would be printed and not run. */
export function quote(text: string, before: string[]): string {
  return `${lastStatementOf(before) ? '' : '& '}'${text.replace(SINGLE_QUOTE, '$&$&')}'`;
}
