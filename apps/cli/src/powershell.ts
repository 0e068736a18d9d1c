// PowerShell joins all the words after -Command into one script, so a name there has to be quoted.
import { win32 } from 'node:path';
import { OptionError } from '@surewrite/core';
import { isWindows } from '@surewrite/fs';

export const POWERSHELL_FORM = 'pwsh -File import.ps1 {}';

const PROGRAM = /^(?:pwsh|powershell)(?:-\w+)?(?:\.exe|\.cmd)?$/i;
/** It takes a slash or any dash before a flag, and any start of its name. */
const FLAG = /^(?:--?|[/\u2013-\u2015])(\w+)$/;
const TAKES_NO_VALUE = /^(?:no|sta|mta|l|in?$|int|ssh)/;

const SINGLE_QUOTE = /['\u2018-\u201b]/g;
const DOUBLE_QUOTE = /["\u201c-\u201e]/g;
/** A `#` starts one unless it is part of a plain word, as in `color=#fff`. */
const COMMENT = /(?<!(?:^|\s)[a-zA-Z./\\-][^\s;{}()|&,'"$\]]*(?<!_))#/.source;
const QUOTED = /`[^]|@(['"])\r?\n[^]*?\n\1@|'[^']*'|"(?:`[^]|\$\([^()]*\)|[^"`])*"/.source;
const QUOTED_OR_COMMENT = new RegExp(`${QUOTED}|<#[^]*?#>|${COMMENT}.*(?=\\n)`, 'g');
const OPEN_TEXT = new RegExp(`['"]|<#|${COMMENT}|\\s--%[^|\\n]*$`);
const BRACKETS = /\{[^{}()]*\}|\([^{}()]*\)/g;
const KEYWORD =
  /(?:if|else|elseif|for|foreach|while|do|until|switch|try|catch|finally|trap|function|filter|begin|process|end|exit|return|throw)(?![\w.\\/-])/
    .source;
/** What may stand before a command in one statement, such as a whole `if` or `$result =`. */
const LEAD = new RegExp(
  `^(?:(?:${KEYWORD}[^§]*§|param _|\\$[\\w:]+\\s*\\+?=|return\\s(?=\\s*\\S))\\s*)*`,
  'i',
);
const STARTS_WITH_KEYWORD = new RegExp(`^${KEYWORD}`, 'i');
/** These read a path as a pattern, and succeed if it matches nothing. */
const READS_PATTERNS = new RegExp(
  `(?:^|[(\\\\]) *(?:${[
    '(?:Copy|Move|Remove|Get)-(?:Child)?Item|Get-Content|Get-FileHash|\\w+-Archive|Test-Path',
    'Select-String|copy|cpi|move|mi|del|ri|gc',
    ...(isWindows ? ['cp|mv|rm|cat'] : []),
  ].join('|')})(?: |$)`,
  'i',
);
const IS_LITERAL = / -(?:lit|lp|psp)| -(?:dest|patt)\S* *$/i;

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

/** With `§` for a block, `_` for a string or round brackets, and without comments that have ended. */
function codeOf(words: string[]): string {
  let code = words
    .join(' ')
    .replace(SINGLE_QUOTE, "'")
    .replace(DOUBLE_QUOTE, '"')
    .replace(QUOTED_OR_COMMENT, (it) => (/^<?#/.test(it) ? ' ' : '_'));
  const mark = (brackets: string) => (brackets.startsWith('{') ? ' §' : ' _');
  for (let before; before !== code;) [before, code] = [code, code.replace(BRACKETS, mark)];
  return code;
}

const lastStatementOf = (code: string) =>
  code
    .split(/[;|{\n]|&&/)
    .at(-1)!
    .trim();

/**
 * What a further word would be after these words of a script. In `text`, such as a string or a comment,
 * quotes would not keep it from being run. Where it is `unclear`, it may be meant to run or not.
 */
function roleAfter(words: string[]): 'argument' | 'command' | 'value' | 'unclear' | 'text' {
  const code = codeOf(words);
  if (OPEN_TEXT.test(code)) return 'text';
  if (/(?:\n|\$[\w:]+\s*=|\w *&)\s*$/.test(code)) return 'unclear';
  const statement = lastStatementOf(code);
  if (statement === '') return 'command';
  const command = statement.replace(LEAD, '');
  if (command === '') return 'unclear';
  return STARTS_WITH_KEYWORD.test(command) ? 'value' : 'argument';
}

function refusal(why: string): OptionError {
  return new OptionError('command', `${why}. Use a file, as in ${POWERSHELL_FORM}`);
}

/** As a statement of PowerShell's own, the path would succeed, and so hide that the script failed. */
export function takesAddedPath(line: string[]): boolean {
  const script = line.slice(startOfScript([...line, '{}']));
  if (script.length === 0 || roleAfter(script) === 'argument') return true;
  if (script.some((word) => word.includes('SUREWRITE_'))) return false;
  throw refusal("has no {}, and PowerShell's script does not end in a command to add the path to");
}

/** Returns how to spell the word at `index` of the line, which holds the file's `path`. */
export function spellingAt(line: string[], index: number): (word: string, path: string) => string {
  const start = startOfScript([...line, '{}']);
  if (index < start) return (word) => word;
  const before = line.slice(start, index);
  const role = roleAfter(before);
  if (role === 'text' || startOfScript([...before, '{}']) <= before.length)
    throw refusal("has {} where PowerShell's quotes would not keep a name from being run");
  if (role === 'unclear') throw refusal('has {} where PowerShell would run the file itself');
  // Where a command is due, a mere string would be printed and not run.
  const call = role === 'command' ? '& ' : '';
  const command = lastStatementOf(codeOf(before)).replace(LEAD, '');
  const wantsPattern = READS_PATTERNS.test(command) && !IS_LITERAL.test(command);
  return (word, path) => {
    if (wantsPattern && /[[`]/.test(path))
      throw new Error('PowerShell would read its path as a pattern. Write -LiteralPath {}');
    return `${call}'${word.replace(SINGLE_QUOTE, '$&$&')}'`;
  };
}
