// Reads JSON with comments and trailing commas, and knows the line of each part.
import { OptionError } from '@surewrite/core';
import { explain, printable } from '@surewrite/core/internal';
import { background, blocking } from '@surewrite/fs';
import { getNodeValue, parseTree, printParseErrorCode, type ParseError } from 'jsonc-parser';

const MOST_BYTES = 2 ** 20;

export const BACKSLASH_HINT =
  'In JSON a backslash must be doubled: write "C:\\\\inbox", or "C:/inbox"';

export interface Property {
  name: string;
  value: unknown;
  line: number;
}

export function configError(path: string, problem: string, line?: number): OptionError {
  return new OptionError('config', `${printable(path)}${line ? `, line ${line}` : ''}: ${problem}`);
}

/** From where the file stands, since it may be a pipe. */
async function readBytes(path: string): Promise<Buffer> {
  const [fd, bytes] = [await background.open(path, 'r'), Buffer.allocUnsafe(MOST_BYTES + 1)];
  try {
    for (let length = 0, count; length <= MOST_BYTES; length += count) {
      if ((count = blocking.read(fd, bytes.subarray(length), -1)) === 0)
        return bytes.subarray(0, length);
    }
    throw new Error('is larger than 1 MiB');
  } finally {
    await background.close(fd);
  }
}

/** Windows PowerShell writes UTF-16, and Notepad a byte-order mark. */
function encodingOf([first, second]: Buffer): string {
  if (first === 0xff || second === 0) return 'utf-16le';
  return first === 0xfe || first === 0 ? 'utf-16be' : 'utf-8';
}

const lineAt = (text: string, offset: number) => text.slice(0, offset).split(/\r\n?|\n/).length;

function describe(code: string, text: string, { offset, length }: ParseError): string {
  const words = code.replace(/\B[A-Z]/g, ' $&').toLowerCase();
  const found = text.slice(offset, offset + length);
  if (/Escape|Unicode|EndOfString/.test(code) && found.includes('\\'))
    return `${words}. ${BACKSLASH_HINT}`;
  return found ? `${words} at ${printable(found.slice(0, 40))}` : `${words} at the end`;
}

export async function readProperties(path: string): Promise<Property[]> {
  const errors: ParseError[] = [];
  let text, tree;
  try {
    const bytes = await readBytes(path);
    text = new TextDecoder(encodingOf(bytes)).decode(bytes);
    tree = parseTree(text, errors, { allowTrailingComma: true });
  } catch (error) {
    throw configError(path, error instanceof RangeError ? 'is nested too deeply' : explain(error));
  }
  const [error] = errors;
  if (error) {
    const problem = describe(printParseErrorCode(error.error), text, error);
    throw configError(path, problem, lineAt(text, error.offset));
  }
  if (tree?.type !== 'object') throw configError(path, 'must hold a JSON object');
  return tree.children!.map(({ children, offset, length }) => {
    const [name, value] = children!.map((node): unknown => getNodeValue(node));
    const property = {
      name: name as string,
      value,
      get line() {
        return lineAt(text, offset);
      },
    };
    if (text.slice(offset, offset + length).includes('\ufffd'))
      throw configError(
        path,
        `${property.name} is in a code page. Save the file as UTF-8`,
        property.line,
      );
    return property;
  });
}
