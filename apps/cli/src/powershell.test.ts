// The cases follow PowerShell's manual, about_Pwsh. process.win32.test.ts runs the real one.
import { expect, test } from 'vitest';
import { parseTemplate } from './placeholders.js';

const FILE = "/in/a; mkdir 'b\u2019.csv";
const QUOTED = "'/in/a; mkdir ''b\u2019\u2019.csv'";

const lastOf = (program, ...args) => parseTemplate(program, args).fill(FILE).at(-1);

test.each([
  'powershell.exe ./import.ps1 {}',
  'powershell.exe ./import.ps1 -File {}',
  'powershell.exe -NoProfile -ExecutionPolicy Bypass ./import.ps1 -f {}',
  'powershell -Command ./import.ps1 -File {}',
  'powershell /c ./import.ps1 {}',
  'pwsh -c ./import.ps1 -f {}',
  '/usr/bin/pwsh -nop -Com ./import.ps1',
  'pwsh -wd f --command ./import.ps1 {}',
  'pwsh \u2013Command ./import.ps1 {}',
  'cmd /c powershell.exe ./import.ps1 {}',
  'flock /run/powershell pwsh -c ./import.ps1 {}',
  'pwsh -in -c ./import.ps1 color=#fff {}',
  'sudo -u scans pwsh -c ./import.ps1 {}',
])('a script gets the name in quotes: %s', (line) => {
  expect(lastOf(...line.split(' '))).toBe(QUOTED);
});

test.each([
  'powershell.exe -File import.ps1 {}',
  'powershell.exe -ep Bypass -NoLogo -fi import.ps1 -Command {}',
  'pwsh import.ps1 -c {}',
  'pwsh -NoProfile -NonInteractive -File {}',
  'pwsh -NonInteractive {}',
  'pwsh -CommandWithArgs $args[0] {}',
  'grep -l powershell.exe {}',
  'node -c {}',
])('an argument is the name itself: %s', (line) => {
  expect(lastOf(...line.split(' '))).toBe(FILE);
});

test('a file that stands where a command is due is run', () => {
  expect(lastOf('powershell.exe', '{}')).toBe(`& ${QUOTED}`);
  expect(lastOf('pwsh', '-c', 'cd out;', '{}')).toBe(`& ${QUOTED}`);
  expect(lastOf('pwsh', '-c', 'try {', '{}')).toBe(`& ${QUOTED}`);
  expect(lastOf('pwsh', '-c')).toBe(`& ${QUOTED}`);
  expect(lastOf('pwsh', '-c', '{}')).toBe(`& ${QUOTED}`);
  expect(lastOf('pwsh', '-cwa', '{}')).toBe(`& ${QUOTED}`);
});

test.each(['-c sh -c {}', '-cwa x={}'])('pwsh %s, which would run the name, is refused', (line) => {
  expect(() => lastOf('pwsh', ...line.split(' '))).toThrow('an argument of its own');
});

test('an empty hashtable is not the file', () => {
  const { fill, warnings } = parseTemplate('pwsh', ['-c', './import.ps1', '-Options', '@{}']);
  expect([fill(FILE).slice(-2), warnings]).toEqual([['@{}', QUOTED], []]);
});

test.each([
  'Copy-Item {} out',
  'Move-Item -Force -Destination out {}',
  'Compress-Archive -Path {} out.zip',
  'if ( Test-Path {} ) { ./import.ps1 }',
  'cd out; $sum = Get-FileHash -Algorithm MD5 -Path {}',
])('a path that would be read as a pattern fails: %s', (script) => {
  const { fill } = parseTemplate('pwsh', ['-c', ...script.split(' ')]);
  expect(fill(FILE)).toContain(QUOTED);
  expect(() => fill('/in/report[1].csv')).toThrow('-LiteralPath');
});

test.each([
  'Copy-Item -LiteralPath {} out',
  'Copy-Item -Destination {} -LiteralPath x',
  'Add-Content log {}',
  './copy.ps1 {}',
])('a path with brackets is passed to %s', (script) => {
  const { fill } = parseTemplate('pwsh', ['-c', ...script.split(' ')]);
  expect(fill('/in/report[1].csv')).toContain("'/in/report[1].csv'");
});

test('a script that cannot take the path, and reads our variables, runs as it is', () => {
  const script = './import.ps1 $env:SUREWRITE_RELATIVE_PATH; exit $LASTEXITCODE';
  expect(lastOf('pwsh', '-c', script)).toBe(script);
});

test.each([
  '& { param($file) if ($file) { exit 3 }; }',
  'cd out; ./import.ps1 -Note "it\'s; #1" -Path',
  '# Don\'t wait\n& "./my import.ps1"',
  './prepare.ps1 && ./if.ps1 c#',
  "$a = @'\nit's\n'@;# it's\n./import.ps1",
  '&',
  'if (!(Test-Path out)) { mkdir out } ./import.ps1',
  'function Go($file) { ./import.ps1 $file } Go',
  'return ./import.ps1',
  'Write-Host "$("it\'s")"; ./import.ps1',
])('the path is added to %j', (script) => {
  expect(lastOf('pwsh', '-c', script)).toBe(QUOTED);
});

test.each([
  [['if (Test-Path a) { ./import.ps1 }'], 'does not end in a command'],
  [['if ($a) { exit }\nelse { ./import.ps1 }'], 'does not end in a command'],
  [['try { ./import.ps1 }\ncatch { exit 1 }'], 'does not end in a command'],
  [['$result = if ($a) { ./import.ps1 }'], 'does not end in a command'],
  [['do { ./import.ps1 } until ($a)'], 'does not end in a command'],
  [['./import.ps1&'], 'does not end in a command'],
  [['./import.ps1 "x"#later'], 'does not end in a command'],
  [['./import.ps1; $a#later', '{}'], 'would not keep a name'],
  [['if ($a) { exit }', '{}'], 'would run the file'],
  [['./import.ps1;'], 'does not end in a command'],
  [['./import.ps1\n'], 'does not end in a command'],
  [['./import.ps1; exit $LASTEXITCODE'], 'does not end in a command'],
  [['./import.ps1 &'], 'does not end in a command'],
  [['./import.ps1 # later'], 'does not end in a command'],
  [['echo "got', '{}', '"'], 'would not keep a name'],
  [['cp', '--%', '{}', 'out'], 'would not keep a name'],
  [['pwsh', '-c', './import.ps1', '{}'], 'would not keep a name'],
  [['./import.ps1\n', '{}'], 'would run the file'],
  [['$file =', '{}'], 'would run the file'],
  [['./import.ps1 {}'], 'an argument of its own'],
])('-Command %j is refused', (words, why) => {
  expect(() => lastOf('pwsh', '-c', ...words)).toThrow(new RegExp(`${why}.*pwsh -File`));
});
