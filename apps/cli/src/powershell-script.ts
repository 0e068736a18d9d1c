// Reads just enough of a PowerShell script to tell what it would make of one more word.
import { isWindows } from '@surewrite/fs';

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

interface Place {
  /**
   * In `text`, such as a string or a comment, quotes would not keep a word from being run. Where it is
   * `unclear`, it may be meant to run or not.
   */
  role: 'argument' | 'command' | 'value' | 'unclear' | 'text';
  /** A path there would be read as a pattern. */
  isPattern?: boolean;
}

/** The place of a further word after these words of a script. */
export function placeAfter(words: string[]): Place {
  const code = codeOf(words);
  if (OPEN_TEXT.test(code)) return { role: 'text' };
  if (/(?:\n|\$[\w:]+\s*=|\w *&)\s*$/.test(code)) return { role: 'unclear' };
  const statement = code
    .split(/[;|{\n]|&&/)
    .at(-1)!
    .trim();
  if (statement === '') return { role: 'command' };
  const command = statement.replace(LEAD, '');
  if (command === '') return { role: 'unclear' };
  return {
    role: STARTS_WITH_KEYWORD.test(command) ? 'value' : 'argument',
    isPattern: READS_PATTERNS.test(command) && !IS_LITERAL.test(command),
  };
}

export const quote = (word: string) => `'${word.replace(SINGLE_QUOTE, '$&$&')}'`;
