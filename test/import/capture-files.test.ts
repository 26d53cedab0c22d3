import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { WRITERS } from '../../src/fuzz/targets/capture-files.js';
import { packetsIn } from '../../src/fuzz/targets/captures.js';
import { cloneOf } from '../support/clones.js';
import { bluerig, fixture, folderWith, lacks } from '../support/files.js';

const SOURCE = fixture('import/b01-command-reply.btsnoop');
const RULES = [
  {
    rules: [
      { hex: 'a1', delay: '20ms', replyHex: 'b1' },
      { hex: 'a2', delay: '20ms', replyHex: 'b2' },
    ],
  },
];
const packets = await packetsIn(readFileSync(SOURCE));

test.each(Object.keys(WRITERS))('%s gives the same answers', async (format) => {
  expect((await cloneOf(WRITERS[format](packets))).device.protocols).toMatchObject(RULES);
});

test.skipIf(lacks('tshark')).each(['pcap', 'monitor', 'pcapng', 'packetLogger', 'withRadio', 'nordic'])(
  'tshark reads that %s file too',
  (format) => {
    const cwd = folderWith({ a: WRITERS[format](packets) });
    const values = execFileSync(
      'tshark',
      ['-r', 'a', '-Y', 'btatt.opcode == 0x1b', '-T', 'fields', '-e', 'btatt.handle'],
      { cwd, encoding: 'utf8', stdio: 'pipe' },
    );
    expect(values).toBe('0x000a\n0x000a\n');
  },
);

test.skipIf(lacks('tshark')).each(['pcap', 'nsecpcap', 'pcapng'])(
  "Wireshark's own %s is read",
  async (format) => {
    const file = join(folderWith(), 'a');
    execFileSync('tshark', ['-r', SOURCE, '-F', format, '-w', file], { stdio: 'pipe' });
    expect((await cloneOf(file)).device.protocols).toMatchObject(RULES);
  },
);

test.skipIf(lacks('python3'))(
  'a zipped bug report gives its log in place of its summary, and a gzipped log is read',
  async () => {
    const cwd = folderWith({
      'bugreport-a.txt': WRITERS.bugReportText(packets.slice(0, 2)),
      'FS/data/misc/bluetooth/logs/btsnoop_hci.log': readFileSync(SOURCE),
      'a.gz': gzipSync(readFileSync(SOURCE)),
    });
    const zip = (name: string, ...paths: string[]) => (
      execFileSync('python3', ['-m', 'zipfile', '-c', name, ...paths], { cwd }),
      join(cwd, name)
    );
    for (const file of [zip('whole.zip', 'bugreport-a.txt', 'FS'), join(cwd, 'a.gz')]) {
      const { device, warnings } = await cloneOf(file);
      expect([device.protocols, warnings.join().includes('summary')]).toMatchObject([RULES, false]);
    }
    expect((await cloneOf(zip('text.zip', 'bugreport-a.txt'))).warnings[1]).toContain('only a summary');
    await expect(cloneOf(zip('none.zip', 'a.gz'))).rejects.toThrow('has no Bluetooth log');
  },
);

test("a sniffer's repeated, damaged and encrypted packets are counted", async () => {
  const record = (flags: number, pdu: string) => {
    const body = Buffer.concat([
      Buffer.alloc(8),
      Buffer.of(flags),
      Buffer.alloc(8),
      Buffer.from(`114a6550${pdu}000000`, 'hex'),
    ]);
    return Buffer.concat([Buffer.from(Uint32Array.of(99, 0, body.length, body.length).buffer), body]);
  };
  const write = '020804000400520800a1';
  const { warnings } = await cloneOf(
    Buffer.concat([
      WRITERS.nordic(packets),
      record(3, write),
      record(3, write),
      record(2, write),
      record(7, write),
    ]),
  );
  expect(warnings[0]).toMatch(/retransmissions \(1\); .*damaged \(1\); encrypted packets.* \(1\)/);
});

test.each([
  ['a.pcap', 'other', 'This seems to be text (.pcap). bluerig imports'],
  ['a.log', '', 'empty'],
  ['a.bin', Buffer.from('\x7fELF\0'), 'built firmware'],
  ['a.txt', 'nRF Connect, 2026-01-01\n', 'a log of nRF Connect'],
  ['a.csv', '"No.","Time"', "Wireshark's exports"],
  ['a.zip', 'PK\x03\x04 and no more', 'The file is damaged'],
  ['a.gz', gzipSync('btsnoop').subarray(0, 15), 'The file is damaged'],
  [
    'b.pcap',
    Buffer.concat([Buffer.from('d4c3b2a1020004000000000000000000ffff000001000000', 'hex'), Buffer.alloc(16)]),
    'Ethernet packets (1)',
  ],
])('%s is refused', (name, content, words) => {
  expect(bluerig(['import', name], folderWith({ [name]: content }))).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(words),
  });
});

test('a record of an impossible length ends the reading, with a warning', async () => {
  const { warnings } = await cloneOf(Buffer.concat([readFileSync(SOURCE), Buffer.alloc(100, 0xff)]));
  expect(warnings[0]).toMatch(/damaged after \d+ packets/);
});

test('a missing file is named', () => {
  expect(bluerig(['import', SOURCE, 'nowhere.log']).stderr).toMatch(/^nowhere.log: There is no such file/);
});
