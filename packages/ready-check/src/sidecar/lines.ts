import { isUtf8 } from 'node:buffer';
import { decodeName } from '@surewrite/fs';

/** A field of PowerShell's list goes on in lines that are indented as far as its label. */
const WRAPPED_FIELD = /^(\w{1,20} {1,20}: ).*(?:[\r\n]{1,2} {7,}[^\s"].*)+/gm;
/** A row of its table, with `-Wrap`, goes on under the last column. */
const WRAPPED_ROW = /(?<=\S) {0,200}(?:[\r\n]{1,2} {50,}\S.*)+/g;

function unwrap(text: string): string {
  return text
    .replace(WRAPPED_FIELD, (field, { length }: string) =>
      field.replace(new RegExp(`[\\r\\n]+ {1,${length}}`, 'g'), ''),
    )
    .replace(WRAPPED_ROW, '…'); // It drops the spaces at a break, so the name counts as cut off.
}

/** The lines of a checksum file, in whatever encoding it is. */
export function decodeLines(bytes: Buffer): string[] {
  const mark = bytes.length >= 2 ? bytes.readUInt16BE() : -1;
  // Without a byte-order mark, UTF-16 shows in the zero half of its first character.
  const isLittle = mark === 0xfffe || (mark > 0 && bytes[1] === 0);
  const isBig = !isLittle && (mark === 0xfeff || bytes[0] === 0);
  const units = isBig ? Buffer.from(bytes.subarray(0, bytes.length & ~1)).swap16() : bytes;
  const encoding = isLittle || isBig ? 'utf16le' : isUtf8(bytes) ? 'utf8' : 'latin1';
  return unwrap(units.toString(encoding).replace(/^\ufeff/, ''))
    .split(/[\r\n\0]+/)
    .map((line) => (encoding === 'latin1' ? decodeName(Buffer.from(line, encoding)) : line))
    .map((line) => line.trim());
}
