// Reads the lists of checksums that tools write.
import { decodeLines } from './lines.js';
import { readRecords, unquote } from './records.js';

/** By the number of hexadecimal digits. */
const ALGORITHMS = new Map([
  [8, 'crc32'],
  [32, 'md5'],
  [40, 'sha1'],
  [56, 'sha224'],
  [64, 'sha256'],
  [96, 'sha384'],
  [128, 'sha512'],
]);

export interface Entry {
  algorithm: string;
  hex: string;
  /** What the listed name may be. A byte that is not UTF-8 is a lone surrogate, as in a path. */
  names: string[];
  /** The line in which certutil names the file, among words of the system's language. */
  heading?: string;
}

const TAG = '(?:sha2?-?(?:1|224|256|384|512)|md5|crc-?32)';
const HASH = '(?<hex>[0-9a-f]{32,128})';
const toForm = (source: string) => new RegExp(source, 'is');
const HASH_FORMS = [
  `^(?<escaped>\\\\)?${TAG} ?\\((?<name>.*)\\) ?= ?(?<hex>[0-9a-f]{8,128})$`, // BSD and OpenSSL
  `^(?<escaped>\\\\)?${HASH}(?:\\s+\\*?(?<name>\\S.*))?$`, // GNU, or the hash alone
  `^(?<row>${TAG})\\s+${HASH}(?:\\s+(?<name>\\S.*))?$`, // PowerShell's table
  `^(?:"?${TAG}"?[,;\t])?"?${HASH}"?[,;\t](?<cell>.+)$`, // Its CSV, with no header
  `^"?hash"?\\s*:\\s+"?${HASH}"?,?$`, // Its list, with the path on another line
  '^(?<hex>[0-9a-f]{2}(?: [0-9a-f]{2}){15,63})$', // certutil before Windows 10
].map(toForm);
/** Many a line ends in what looks like a hash, so this counts only under PowerShell's header. */
const NAME_FIRST_FORM = toForm(`^(?<name>.+)\\s${HASH}$`);
/** A date passes for a CRC, so these count only where there is no hash. */
const CRC_FORMS = [
  '^(?<name>[^;].*)\\s(?<hex>[0-9a-f]{8})$', // SFV
  '^(?<hex>[0-9a-f]{8})(?:\\s+\\*?(?<name>\\S.*))?$',
].map(toForm);

const NAME_FIRST_HEADER = /^path\s+hash$/i;
const ONLY_HASH = toForm(`^${HASH}$`);
const PATH_FIELD = /^"?path"?\s*:\s+"?(.*?)(?:",?)?$/is;
const HEADING = toForm(`\\b${TAG}\\b`);
const ENGLISH_HEADING = toForm(`^${TAG} hash of ((?:file )?(.*)):$`);
const ESCAPES: Record<string, string> = { n: '\n', r: '\r' };

function namesOf({ name, cell, escaped }: Record<string, string | undefined>): string[] {
  if (cell) return [unquote(cell)];
  if (name === undefined) return [];
  if (escaped) return [name.replace(/\\(.)/g, (_, char: string) => ESCAPES[char] ?? char)];
  return [name.trimEnd(), name.replace(/^"(.*)"$/s, '$1')];
}

function entriesOf(digits: string, names: string[], heading?: string): Entry[] {
  const hex = digits.replaceAll(' ', '').toLowerCase();
  const algorithm = ALGORITHMS.get(hex.length);
  return algorithm ? [{ algorithm, hex, names, heading }] : [];
}

function readForms(lines: string[], forms: RegExp[]): Entry[] {
  const matches = lines.map((line) => forms.find((form) => form.test(line))?.exec(line)?.groups);
  const isPath = (line: string) => PATH_FIELD.test(line);
  const firstPath = lines.findIndex(isPath);
  const endsWithPath = lines.findLastIndex(isPath) > matches.findLastIndex(Boolean);
  const isPathFirst = firstPath >= 0 && firstPath < matches.findIndex(Boolean) && !endsWithPath;
  const step = isPathFirst ? -1 : 1;
  const pathNear = (index: number) => {
    let at = index + step;
    while (at in lines && !matches[at] && !isPath(lines[at]!)) at += step;
    return PATH_FIELD.exec(lines[at] ?? '');
  };
  return matches.flatMap((parts, index) => {
    if (!parts) return [];
    const names = namesOf(parts);
    if (names.length > 0 || parts.row) return entriesOf(parts.hex!, names);
    const before = lines[index - 1] ?? '';
    const named = pathNear(index) ?? ENGLISH_HEADING.exec(before);
    return entriesOf(parts.hex!, named?.slice(1) ?? [], HEADING.test(before) ? before : undefined);
  });
}

export function readEntries(bytes: Buffer): Entry[] {
  const lines = decodeLines(bytes);
  const records = readRecords(lines).flatMap(({ hash, path }) => {
    const isHash = typeof hash === 'string' && ONLY_HASH.test(hash);
    return isHash ? entriesOf(hash, typeof path === 'string' ? [path] : []) : [];
  });
  if (records.length > 0) return records;
  if (lines.some((line) => NAME_FIRST_HEADER.test(line)))
    return readForms(lines, [NAME_FIRST_FORM]);
  const hashes = readForms(lines, HASH_FORMS);
  return hashes.length > 0 ? hashes : readForms(lines, CRC_FORMS);
}
