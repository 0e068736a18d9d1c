// The cases follow PowerShell's manual, about_Pwsh. process.win32.test.ts runs the real one.
import { expect, test } from 'vitest';
import { toLaunch } from './windows-programs.js';

const FILE = 'C:\\in\\a; mkdir(1).csv';

function launch(line) {
  const [program, ...args] = line.split(' ').map((word) => (word === '{}' ? FILE : word));
  return toLaunch(`${program}.exe`, args, FILE);
}

test.each([
  'powershell ./import.ps1 {}',
  'powershell ./import.ps1 -File {}',
  'powershell -NoProfile -ExecutionPolicy Bypass ./import.ps1 -f {}',
  'powershell -Command ./import.ps1 -File {}',
  'powershell /c ./import.ps1 {}',
  'pwsh -c ./import.ps1 -f {}',
  'pwsh -nop -Com ./import.ps1 {}',
  'pwsh -wd f --command ./import.ps1 {}',
  'pwsh \u2013Command ./import.ps1 {}',
  'pwsh -cwa {}',
])('a script gets the name in a variable: %s', (line) => {
  const { args, env } = launch(line);
  expect(env[args.at(-1).replace('$env:', '')]).toBe(FILE);
});

test.each([
  'powershell -File import.ps1 {}',
  'powershell -ep Bypass -NoLogo -fi import.ps1 -Command {}',
  'pwsh import.ps1 -c {}',
  'pwsh -CommandWithArgs $args[0] {}',
  'node -c {}',
])('an argument is the name itself: %s', (line) => {
  expect(launch(line).args.at(-1)).toBe(FILE);
});
