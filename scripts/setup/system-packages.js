import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { say, stop, succeeds } from './execute.js';

// Debian package: the program that shows it is there.
const FOR_BUILD = { 'g++': 'c++', make: 'make', cmake: 'cmake' };
const FOR_DEMO = { ...FOR_BUILD, subversion: 'svn' };
const FOR_TESTS = {
  ...FOR_BUILD,
  bsdutils: 'script',
  'util-linux': 'prlimit',
  'perl-base': 'perl',
  git: 'git',
};
const FOR_CROSS_BUILDS = {
  'g++-mingw-w64-x86-64-posix': 'x86_64-w64-mingw32-g++-posix',
  'g++-aarch64-linux-gnu': 'aarch64-linux-gnu-g++',
};
const FOR_SYSTEM_TESTS = {
  ...FOR_CROSS_BUILDS,
  ...FOR_DEMO,
  ...FOR_TESTS,
  strace: 'strace',
  bindfs: 'bindfs',
  fuse3: 'fusermount',
  logrotate: 'logrotate',
  zip: 'zip',
  zstd: 'pzstd',
  'xz-utils': 'xz',
  bzip2: 'bzip2',
  aria2: 'aria2c',
  rsync: 'rsync',
  curl: 'curl',
  'openssh-client': 'sftp',
  'openssh-sftp-server': '/usr/lib/openssh/sftp-server',
  'inotify-tools': 'inotifywait',
  e2fsprogs: 'mkfs.ext4',
  'util-linux-extra': 'fincore',
  'redis-server': 'redis-server',
  acl: 'setfacl',
  attr: 'setfattr',
  'libcap2-bin': 'setcap',
  xfsprogs: 'mkfs.xfs',
  'btrfs-progs': 'mkfs.btrfs',
  mount: 'mount',
  'p7zip-full': '7z',
  wine: 'wine',
  wine64: '/usr/lib/wine/wine64',
  'qemu-user': 'qemu-aarch64',
  chromium: 'chromium',
  musl: '/lib/ld-musl-x86_64.so.1',
  prometheus: 'promtool',
  systemd: 'systemd-analyze',
  // For the share rig.
  'user-mode-linux': 'linux.uml',
  'nfs-kernel-server': 'rpc.nfsd',
  samba: 'smbd',
  'python3-samba': '/usr/lib/python3/dist-packages/samba/samba3',
  'cifs-utils': 'mount.cifs',
  iproute2: 'ss',
  kmod: 'modprobe',
};

const NEEDS = { demo: FOR_DEMO, test: FOR_TESTS, pack: FOR_BUILD, system: FOR_SYSTEM_TESTS };

const SERVICE_POLICY = '/usr/sbin/policy-rc.d';

function isInstalled(program) {
  const folders = [...process.env.PATH.split(delimiter), '/usr/sbin', '/sbin'];
  return folders.some((folder) => existsSync(resolve(folder, program)));
}

function missingFrom(packages) {
  return Object.keys(packages).filter((name) => !isInstalled(packages[name]));
}

/** The tasks for which this machine has a cross compiler. */
export function possibleCrossBuilds() {
  const [windows, arm] = Object.values(FOR_CROSS_BUILDS).map(isInstalled);
  return [windows && 'compile:win32', arm && 'compile:arm64'].filter(Boolean);
}

/** Debian starts a server as it installs it, and ours are to run only inside the tests. */
function withoutStartingServers(install) {
  if (existsSync(SERVICE_POLICY)) return install();
  writeFileSync(SERVICE_POLICY, '#!/bin/sh\nexit 101\n', { mode: 0o755 });
  try {
    return install();
  } finally {
    rmSync(SERVICE_POLICY);
  }
}

export function installSystemPackages(purpose) {
  if (purpose === 'system' && process.getuid?.() !== 0)
    stop('this needs root on Debian or Ubuntu, to mount, cut power and change accounts');
  if (purpose === 'system' && !isInstalled('micromamba'))
    stop('this needs micromamba on PATH, to fetch Zig and other versions of Node from conda-forge');
  if (process.platform !== 'linux') return;
  const missing = missingFrom(NEEDS[purpose]);
  if (missing.length === 0) return;

  const install = ['install', '-y', '--no-install-recommends', ...missing];
  if (isInstalled('apt-get') && process.getuid() === 0) {
    say(`installing the system packages ${missing.join(', ')}`);
    const apt = (args) => succeeds('apt-get', args, { env: { DEBIAN_FRONTEND: 'noninteractive' } });
    if (apt(['update']) && withoutStartingServers(() => apt(install))) return;
  }
  // The demo and the packages work without the addon.
  const report = purpose === 'demo' || purpose === 'pack' ? say : stop;
  report(
    `${missing.join(', ')} could not be installed from here. On Debian or Ubuntu, run:\n\n` +
      `  sudo apt-get update && sudo apt-get ${install.join(' ')}\n`,
  );
}
