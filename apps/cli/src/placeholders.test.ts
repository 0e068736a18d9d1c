import { expect, test } from 'vitest';
import { parseTemplate } from './placeholders.js';

const parse = (line) => parseTemplate(line.split('|')[0], line.split('|').slice(1));

test.each([
  ['cp|{}|{}.bak', '/f|/f.bak'],
  ['dd|if={}|of={}_2', 'if=/f|of=/f_2'],
  ['magick|{}[0]|{}.größe.png', '/f[0]|/f.größe.png'],
  ['tool|--out={}.pdf', '--out=/f.pdf|/f'],
  ['sort|{}|-o{}.sorted', '/f|-o/f.sorted'],
  ['cp|{}|{} (copy)', '/f|/f (copy)'],
  ['flock|lock|wc|-c|{}', 'lock|wc|-c|/f'],
  ['curl|-F|file=@{}', '-F|file=@/f'],
  ['wc|-c', '-c|/f'],
  ['sh|./import|-c|{}', './import|-c|/f'],
  ['node|-e|f({})', '-e|f({})|/f'],
  ['sh|-c|wc "$1" "$2"|sh|{}|{}.ok', '-c|wc "$1" "$2"|sh|/f|/f.ok'],
])('%s becomes %s', (line, expected) => {
  const { fill, warnings } = parse(line);
  expect([fill('/f').join('|'), warnings]).toEqual([expected, []]);
});

test.each([
  'sh|-c|cp {} {}.bak',
  'bash|-ec|{}',
  'env|A=1|/bin/sh|-c|--|{}.sh',
  'sh|-c|x={}',
  'flock|lock|-c|{} now',
  'bash|-o|pipefail|-c|{}',
  'ssh|host|{};ls',
  'cmd.exe|/C|type {}',
])('%s is left as it is', (line) => {
  const { fill, warnings } = parse(`${line}|{}`);
  expect(fill('/f')).toEqual([...line.split('|').slice(1), '/f']);
  expect(warnings).toEqual([expect.stringContaining(`sh -c 'wc "$1"' sh {}`)]);
  expect(() => parse(line)).toThrow('an argument of its own');
});

test.each(['s/{}/null/', 's#null#{}#g', '/{}/d', '^{}'])('the pattern %s is no path', (pattern) => {
  expect(parse(`tool|${pattern}|{}`).fill('/f')).toEqual([pattern, '/f']);
});

test.each([
  'cp|{}|/backup/{}',
  'tool|--out=old/{}.pdf|{}',
  'cp|{}|backup-{}',
  'scp|{}|remote:{}',
  'cp|{}|My Backup/{}',
  'cp|{}|{}.{}',
])('%s is refused', (line) => {
  expect(() => parse(line)).toThrow('cannot fill in');
});
