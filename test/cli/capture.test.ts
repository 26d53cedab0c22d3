import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { bluerig, folderWith, lacks } from '../support/files.js';

const SCENARIO = `
devices:
  lock:
    signingKey: 000102030405060708090a0b0c0d0e0f
    advertising: { services: [aaaa], manufacturerData: { company: 0xffff, hex: 0102 } }
    services:
      - uuid: aaaa
        includes: [bbbb]
        characteristics:
          - { id: note, uuid: aa01, properties: [read, write, indicate], encrypted: [write], control: { type: text, label: Note } }
          - { id: dice, uuid: aa02, properties: [read, notify, writeWithoutResponse, signedWrite], control: { type: uint8, label: Dice } }
      - { uuid: bbbb, secondary: true }
    behavior: [{ every: 2s, set: { dice: 'randomInt(1, 200)' } }]
tests:
  - name: ../all of it
    steps:
      - connect: { mtu: 300, as: phone }
      - write: { control: Note, value: ${'x'.repeat(400)} }
      - read: Note
      - write: { control: Dice, value: 1 }
      - write: { uuid: aa02, hex: 02, mode: signed }
      - readMultiple: { uuids: [aa02, aa01] }
      - set: { id: note, value: short }
      - wait: 1h
      - fault: { disconnect: remote-user }
      - expect: { state: ready, encrypted: true, within: 10s }
      - disconnect
`;

function capture(seed: number) {
  const cwd = folderWith({ 'lock.yaml': SCENARIO });
  expect(bluerig(['test', 'lock.yaml', '--capture', 'air', '--seed', `${seed}`], cwd).status).toBe(0);
  return readdirSync(join(cwd, 'air')).map((name) => ({
    name,
    path: join(cwd, 'air', name),
    bytes: readFileSync(join(cwd, 'air', name)),
  }));
}

test('there is a file for each test and host, and the same seed gives the same bytes', () => {
  const [first, again, other] = [capture(1), capture(1), capture(2)];
  expect(first.map(({ name }) => name)).toEqual([
    'lock.1-all-of-it.lock.btsnoop',
    'lock.1-all-of-it.phone.btsnoop',
  ]);
  expect(
    first.map(({ bytes }, index) => [bytes.equals(again[index].bytes), bytes.equals(other[index].bytes)]),
  ).toEqual([
    [true, false],
    [true, false],
  ]);
});

describe.skipIf(lacks('tshark'))('Wireshark', () => {
  const tshark = (path, filter, field) =>
    execFileSync('tshark', ['-r', path, '-Y', filter, '-T', 'fields', '-e', field], {
      encoding: 'utf8',
      stdio: ['ignore', 'pipe', 'ignore'],
    })
      .split('\n')
      .filter(Boolean);

  test('finds nothing malformed, every operation, and virtual time', () => {
    for (const { path } of capture(1)) {
      expect(tshark(path, '_ws.malformed || _ws.expert.severity == error', 'frame.number')).toEqual([]);
      const opcodes = (layer) =>
        [...new Set(tshark(path, layer, `${layer}.opcode`))]
          .map((code) => code.slice(-2))
          .sort()
          .join(' ');
      expect(opcodes('btatt')).toBe(
        '01 02 03 04 05 08 09 0a 0b 0c 0d 0e 0f 10 11 12 13 16 17 18 19 1b 1d 1e 52 d2',
      );
      expect(opcodes('btsmp')).toBe('01 02 03 04 08 09 0a 0c 0d');
      expect(Math.floor(Number(tshark(path, 'bthci_evt.code == 0x05', 'frame.time_epoch')[0]) / 60)).toBe(60);
    }
  });
});
