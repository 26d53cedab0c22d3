// A Debian machine under QEMU, with no network. Its packages are unpacked into a cache and never installed, and its root is
// this machine's, read-only, with those packages laid over it.

import { execFileSync, spawn } from 'node:child_process';
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { basename, join } from 'node:path';

const PACKAGES = [
  'qemu-system-x86',
  'qemu-system-common',
  'qemu-system-data',
  'seabios',
  'busybox-static',
  'kmod',
  'dbus-daemon',
  'bluez',
  'python3-bleak',
  'python3-dbus-fast',
];
const MODULES = [
  ['virtio_pci', '9pnet_virtio', '9p', 'overlay'],
  // Pairing needs these, and can't load them by itself here.
  [
    'sha512_generic',
    'sha3_generic',
    'ctr',
    'jitterentropy_rng',
    'drbg',
    'ecb',
    'cmac',
    'ecdh_generic',
    'algif_hash',
    'algif_skcipher',
  ],
  ['hci_uart', 'rfcomm'],
].flat();

const output = (program, args, options) =>
  execFileSync(program, args, { encoding: 'utf8', maxBuffer: 2 ** 28, ...options });
const captures = (text, pattern) => [...text.matchAll(pattern)].map(([, found]) => found);
const librariesIn = (packages) => ({
  ...process.env,
  LD_LIBRARY_PATH: join(packages, 'usr/lib/x86_64-linux-gnu'),
});

function unpackPackages(downloads, packages) {
  const [kernel] = captures(
    output('apt-cache', ['depends', 'linux-image-amd64']),
    /Depends: (linux-image\S+)/g,
  );
  const absent = captures(
    output('apt-get', ['install', '--simulate', '--no-install-recommends', ...PACKAGES]),
    /^Inst (\S+)/gm,
  );
  mkdirSync(downloads, { recursive: true });
  output('apt-get', ['download', '-qq', ...new Set([kernel, ...PACKAGES, ...absent])], {
    cwd: downloads,
    stdio: 'pipe',
  });
  for (const file of readdirSync(downloads))
    output('dpkg-deb', ['--extract', join(downloads, file), packages]);
  // On this machine these are links into /usr, which a folder of the same name would hide.
  for (const folder of ['bin', 'sbin', 'lib'].map((name) => join(packages, name)).filter(existsSync)) {
    output('cp', ['--archive', '--link', folder, join(packages, 'usr')]);
    rmSync(folder, { recursive: true });
  }
}

function packStartupFiles(folder, packages, archive) {
  const [version] = readdirSync(join(packages, 'usr/lib/modules'));
  const kmod = (name, ...args) => {
    symlinkSync(join(packages, 'usr/bin/kmod'), join(folder, name));
    const printed = output(join(folder, name), args, { env: librariesIn(packages) });
    rmSync(join(folder, name));
    return printed;
  };
  mkdirSync(folder);
  kmod('depmod', '--basedir', join(packages, 'usr'), version);
  const needed = kmod(
    'modprobe',
    '--config=/dev/null',
    `--dirname=${packages}/usr`,
    `--set-version=${version}`,
    '--show-depends',
    '--all',
    ...MODULES,
  );
  const modules = [...new Set(captures(needed, /^insmod (\S+)/gm))];
  for (const file of [...modules, join(packages, 'usr/bin/busybox')])
    copyFileSync(file, join(folder, basename(file)));
  const shared = (tag, at, access) => `mount -t 9p -o trans=virtio,msize=262144,${access} ${tag} ${at}`;
  const commands = [
    ...modules.map((file) => `insmod /${basename(file)}`),
    'mkdir /host /packages /changes /guest',
    shared('host', '/host', 'ro,cache=loose'),
    shared('packages', '/packages', 'ro,cache=loose'),
    'mount -t tmpfs none /changes',
    'mkdir /changes/files /changes/work',
    'mount -t overlay none -o lowerdir=/packages:/host,upperdir=/changes/files,workdir=/changes/work /guest',
    ...Object.entries({ proc: 'proc', sys: 'sysfs', dev: 'devtmpfs', run: 'tmpfs', 'var/lib': 'tmpfs' }).map(
      ([at, type]) => `mount -t ${type} none /guest/${at}`,
    ),
    'mkdir /guest/run/shared',
    shared('shared', '/guest/run/shared', 'rw'),
    'chroot /guest /bin/sh /run/shared/main.sh',
    'poweroff -f',
  ];
  writeFileSync(
    join(folder, 'init'),
    ['#!/busybox sh', ...commands.map((each) => `/busybox ${each}`), ''].join('\n'),
    { mode: 0o755 },
  );
  const input = Buffer.from(readdirSync(folder).join('\n'));
  writeFileSync(
    archive,
    output(join(folder, 'busybox'), ['cpio', '-o', '-H', 'newc'], {
      cwd: folder,
      input,
      encoding: 'buffer',
      stdio: 'pipe',
    }),
  );
}

/** It runs `main.sh` of the shared folder, which it has at /run/shared. Its second serial port is `hciPort`. */
export function boot({ cache, shared, hciPort }) {
  const [packages, archive] = [join(cache, 'packages'), join(cache, 'startup.cpio')];
  if (!existsSync(archive)) {
    console.log(`Unpacking Debian's kernel, BlueZ and QEMU into ${cache}.`);
    for (const folder of ['downloads', 'packages', 'startup'])
      rmSync(join(cache, folder), { recursive: true, force: true });
    unpackPackages(join(cache, 'downloads'), packages);
    packStartupFiles(join(cache, 'startup'), packages, archive);
  }
  const kernel = readdirSync(join(packages, 'boot')).find((name) => name.startsWith('vmlinuz'));
  const share = (tag, path, rest = '') => [
    '-virtfs',
    `local,mount_tag=${tag},path=${path},security_model=none,multidevs=remap${rest}`,
  ];
  const options = [
    ['-accel', 'tcg', '-m', '1024', '-nodefaults', '-nic', 'none', '-display', 'none', '-no-reboot'],
    ['qemu', 'seabios'].flatMap((name) => ['-L', join(packages, 'usr/share', name)]),
    ['-kernel', join(packages, 'boot', kernel), '-initrd', archive],
    ['-append', 'console=ttyS0 quiet panic=-1 mitigations=off cryptomgr.notests'],
    ['-serial', `file:${join(shared, 'console.log')}`, '-serial', `tcp:127.0.0.1:${hciPort},nodelay=on`],
    share('host', '/', ',readonly=on'),
    share('packages', packages, ',readonly=on'),
    share('shared', shared),
  ];
  const env = librariesIn(packages);
  return spawn(join(packages, 'usr/bin/qemu-system-x86_64'), options.flat(), {
    env: { ...env, QEMU_MODULE_DIR: join(env.LD_LIBRARY_PATH, 'qemu') },
    stdio: ['ignore', 'inherit', 'inherit'],
  });
}
