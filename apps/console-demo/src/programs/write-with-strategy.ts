// write-with-strategy FILE STRATEGY [as-console]
// Writes FILE to standard output, and its figures to standard error as JSON.
import { readFileSync, writeSync } from 'node:fs';
import type { Sink, Strategy } from '@surewrite/core';
import { measureWrite } from '../measure-write.js';

const STDOUT = 1;
const [path, strategy, disguise] = process.argv.slice(2) as [string, Strategy, string?];

const declaredConsole: Sink = { isConsole: true, write: (bytes) => writeSync(STDOUT, bytes) };
const target = disguise === 'as-console' ? declaredConsole : STDOUT;

const { failure, ...figures } = measureWrite(target, readFileSync(path), strategy);
console.error(JSON.stringify({ ...figures, error: failure?.code }));
