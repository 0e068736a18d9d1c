import { dirname, resolve } from 'node:path';
import { OptionError } from '@surewrite/core';
import { explain, printable } from '@surewrite/core/internal';
import { blocking } from '@surewrite/fs';
import type { Command, Option } from 'commander';

const PATH_KEYS = ['folder', 'done', 'failed'];
const LIST_KEYS = ['include', 'exclude'];

const toKey = (name: string) => name.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());

/** Windows PowerShell writes UTF-16, and Notepad a byte-order mark. */
function readText(path: string): string {
  const bytes = blocking.readBytes(path);
  const mark = bytes.toString('hex', 0, 2);
  return new TextDecoder({ fffe: 'utf-16le', feff: 'utf-16be' }[mark] ?? 'utf-8', {
    fatal: true,
  }).decode(bytes);
}

function toValue(key: string, value: unknown, option: Option | undefined): unknown {
  const isText = (it: unknown) => typeof it === 'string';
  if (key === 'command' || (LIST_KEYS.includes(key) && Array.isArray(value))) {
    if (Array.isArray(value) && value.every(isText)) return value;
    throw new Error('must be an array of strings');
  }
  if (option && !option.required) {
    if (typeof value === 'boolean') return value;
    throw new Error('must be true or false');
  }
  if (!isText(value) && !(typeof value === 'number' && option?.parseArg))
    throw new Error('must be a string');
  try {
    return option?.parseArg ? option.parseArg<unknown>(String(value), undefined) : value;
  } catch (error) {
    throw new Error(`is wrong. ${(error as Error).message}`, { cause: error });
  }
}

/**
 * The settings in a JSON file, by the names and in the units of the command's flags, and `folder`
 * and `command`. Its paths are relative to the file.
 */
export function readConfig(path: string, command: Command): Record<string, unknown> {
  const wrong = (problem: string) => new OptionError('config', `${printable(path)}: ${problem}`);
  let json: unknown;
  try {
    json = JSON.parse(readText(path));
  } catch (error) {
    throw wrong(explain(error));
  }
  if (typeof json !== 'object' || !json || Array.isArray(json))
    throw wrong('must hold a JSON object');

  const options = new Map(command.options.map((option) => [option.attributeName(), option]));
  options.delete('config');
  const keys = ['folder', 'command', ...options.keys()];
  const entries = Object.entries(json).map(([name, given]): [string, unknown] => {
    const key = toKey(name);
    if (!keys.includes(key)) throw wrong(`${name} is not a setting; use ${keys.join(', ')}`);
    try {
      const value = toValue(key, given, options.get(key));
      if (key === 'command') {
        const [program = '', ...args] = value as string[];
        return [key, [program.includes('/') ? resolve(dirname(path), program) : program, ...args]];
      }
      return [key, PATH_KEYS.includes(key) ? resolve(dirname(path), value as string) : value];
    } catch (error) {
      throw wrong(`${name} ${(error as Error).message}`);
    }
  });
  return Object.fromEntries(entries);
}
