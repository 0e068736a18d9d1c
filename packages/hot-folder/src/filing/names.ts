import { parse } from 'node:path';
import { encodeName } from '@surewrite/fs';
import { idOf } from '../claims/header.js';

export const MOST_NAME_BYTES = 255;
/** Of the 255 bytes in a name, what a file may use once it is renamed. The rest is for suffixes. */
const MOST_BYTES = 200;

function shorten(text: string, mostBytes: number): string {
  const characters = [...text];
  while (encodeName(characters.join('')).length > mostBytes) characters.pop();
  return characters.join('');
}

/** The names to try in turn: its own, then with a part of the job's id before the extension. */
export function* namesToTry(name: string, id: string): Generator<string, never> {
  yield name;
  const { name: stem, ext } = parse(name);
  const ending = shorten(ext, 20);
  for (let count = 1; ; count++) {
    const tag = `.${id.slice(0, 8)}${count > 1 ? `-${count}` : ''}`;
    yield shorten(stem, MOST_BYTES - 40) + tag + ending;
  }
}

/** For a folder whose name something else has taken. */
export function nextFolderName(name: string): string {
  if (encodeName(name).length < MOST_NAME_BYTES) return `${name}_`;
  // Not the shortened name alone, which could lead round in a circle.
  return `${shorten(name, MOST_BYTES)}.${idOf(name).slice(0, 8)}`;
}

/** The name for a file that lies beside `name`, when that is filed as `filedAs`. */
export function besideName(other: string, name: string, filedAs: string): string {
  if (filedAs === name) return other;
  const { name: stem, ext } = parse(name);
  // With no extension, the part of the id would pass for one.
  const newStem = ext && filedAs.endsWith(ext) ? filedAs.slice(0, -ext.length) : filedAs;
  const [head, rest] = other.startsWith(name)
    ? [filedAs, other.slice(name.length)]
    : [newStem, other.startsWith(`${stem}.`) ? other.slice(stem.length) : `.${other}`];
  return shorten(head + rest, MOST_NAME_BYTES);
}
