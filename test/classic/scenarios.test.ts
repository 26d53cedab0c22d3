import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { createRig } from 'bluerig';
import { expect, test } from 'vitest';
import { bluerig, folderWith, root, spawned } from '../support/files.js';

const DEVICE = `devices:
  d:
    state: { n: 0 }
    channels: [{ psm: 0x80, serial: { rules: [{ line: ping, reply: pong }] } }]
    classic:
      files: { a.txt: old }
      services:
        - id: port
          serial:
            greeting: Hello
            rules:
              - { line: 'add * now', set: { n: n + number(value) }, reply: 'n is \${n}' }
              - { line: slow, delay: 2s, reply: late }
              - { hex: a50d01, replyHex: 5a00 }
              - { every: 1m, reply: 'at \${floor(now())}' }
        - { name: Packets, uuid: fff0, psm: 0x1001, echo: true }
        - { name: Files, fileTransfer: {} }
        - { uuid: 1124 }
`;

function run(steps: string) {
  const { stdout, stderr } = bluerig(
    ['test', 'a.yaml', '--reporter', 'json'],
    folderWith({ 'a.yaml': `${DEVICE}tests: [{ name: it, steps: [${steps}] }]` }),
  );
  expect(stderr).toBe('');
  return JSON.parse(stdout).tests[0];
}

const OPEN = 'open, receive: Hello';
test.each([
  `${OPEN}, send: add 2 now, send: { text: "add 3" }, send: { text: " now\\n" }, receive: n is 2, receive: n is 5, expectDevice: { id: n, value: 5 }`,
  `${OPEN}, send: slow, send: add 1 now, receive: { nothing: true, within: 1900ms }, receive: late, receive: n is 1`,
  `${OPEN}, send: { hex: a50d }, wait: 1s, send: { hex: 01 }, receive: { hex: 5a00 }`,
  `${OPEN}, receive: { contains: at 6, within: 62s }, close, wait: 1h, open: { channel: 1 }, receive: Hello`,
  `${OPEN}, fault: { on: write, id: port, drop: true }, send: add 1 now, wait: 1s, send: add 2 now, receive: n is 2`,
  `${OPEN}, fault: { on: notify, delay: 3s }, send: add 1 now, receive: { nothing: true, within: 2s }, receive: n is 1`,
  `${OPEN}, fault: { disconnect: remote-user }, wait: 1s, send: { line: x, fails: disconnected }, ${OPEN}`,
  `${OPEN}, send: { size: 300000 }, send: '', send: add 1 now, receive: n is 1`,
  `${OPEN}, send: add 4 now, expectDevice: { id: n, value: 4 }, fault: { on: write, drop: true }, send: slow`,
  `${OPEN}, receive: { line: x, fails: timeout }, fault: { range: out }, send: { line: x, fails: disconnected }`,
  `${OPEN}, send: slow, send: add 1 now, send: add 1 now, close, expectDevice: { id: n, value: 2, within: 3s }`,
  'open: { uuid: fff0 }, send: { text: "a\\r" }, receive: a, send: { text: "\\n" }, receive: { nothing: true }',
  'open: { uuid: fff0 }, send: { size: 100000 }, receive: { size: 100000 }',
  'connect, open: { lePsm: 0x80 }, send: ping, receive: pong, close, expect: { state: ready }',
  'open: { psm: 0x1003, fails: refused }, open: { uuid: 1124, fails: not-found }, expectDevice: { centrals: 0 }',
  'browse: { finds: [1101, Packets, Files, 1124] }, browse: { uuid: 0003, finds: [1101, Files] }, inquire: { kinds: phone, finds: [] }',
  'put: { path: a.txt, text: new }, fault: { reboot: true }, wait: 2s, get: { path: a.txt, text: new }, expectFile: { path: b, exists: false }',
])('%s', (steps) => {
  expect(run(steps).failure).toBeUndefined();
});

test.each([
  ['open, receive: Hell', '"Hell"', '"Hello"'],
  ['open, receive: { text: Help }', '"Help"', '"Hell"'],
  ['open, receive: { contains: Bye }', '"Bye"', '"Hello\\r\\n"'],
  ['open, receive: { nothing: true }', 'nothing', '"Hello\\r\\n"'],
  [`${OPEN}, receive: { hex: 01 }`, '[01] (1 byte)', '[] (0 bytes)'],
  ['get: { path: a.txt, text: older }', '"older"', '"old"'],
  ['expectFile: { path: a.txt, size: 2 }', 'hex 009e', 'hex 6f6c64'],
  ['expectFile: { path: b.txt, text: x }', 'true', 'false'],
  ['list: { finds: [] }', '[]', '["a.txt"]'],
  ['inquire: { finds: [] }', '[]', '["d"]'],
  ['browse: { uuid: fff0, finds: [] }', '[]', '["Packets"]'],
  ['delete: b.txt', 'it succeeds', 'it fails with not-found'],
])('%s fails, and says why', (steps, expected, actual) => {
  expect(run(steps).failure).toMatchObject({ expected, actual });
});

test('a line that no rule answers gets a warning', () => {
  expect(run(`${OPEN}, send: SLOW`).warnings).toEqual(['d: no rule answers "SLOW".']);
});

test('a fault with a success code is no refusal', () => {
  expect(run('fault: { on: write, error: 0xa0 }, put: { path: a, text: b }').failure.message).toContain(
    'no OBEX refusal',
  );
});

test('a failure shows the air in words', () => {
  expect(
    run(`${OPEN}, send: add 1 now, receive: no`)
      .failure.exchanges.map(({ text }) => text)
      .filter((text) => text.includes('"'))
      .slice(-2),
  ).toEqual(['RFCOMM channel 1: "add 1 now\\r\\n"', 'RFCOMM channel 1: "n is 1\\r\\n"']);
});

test('a rule that fails while it runs names its line', () => {
  expect(run(`${OPEN}, send: add x now`).failure).toMatchObject({ place: { line: 12 } });
});

test.each([
  ['${n}', '${m}', 'Unknown name "m"'],
  ['${n}', '${n', 'never closed'],
  ['reply: late', "reply: '${value}'", 'Unknown name "value"'],
  ['add * now', '*', 'never answer'],
  ['greeting: Hello', "lineEnd: '\\r'", 'double quotes'],
  ['devices:', "tests: [{ name: it, steps: [receive: { text: '' }] }]\ndevices:", 'whatever arrives'],
  ['devices:', 'tests: [{ name: it, steps: [open: { lePsm: 1, device: d }] }]\ndevices:', 'Remove "device"'],
  ['add * now', 'add * *', 'one * at most'],
  ['psm: 0x1001', 'psm: 0x1002', 'A PSM is odd'],
  ['{ uuid: 1124 }', '{ name: x }', 'Add one of: serial'],
  ['{ uuid: 1124 }', '{ echo: true, psm: 0x1001 }', 'Another service has this psm'],
  ['a.txt: old', '../a: old', 'no path here'],
  ['a.txt: old', 'a: old, a/b: new', 'has this path'],
])('%s as %s is a mistake', async (from, to, words) => {
  await expect(
    createRig(join(folderWith({ 'a.yaml': DEVICE.replace(from, () => to) }), 'a.yaml')),
  ).rejects.toThrow(words);
});

test('inspect lists the records, beside the LE screen', () => {
  const cwd = folderWith({ 'a.yaml': DEVICE });
  expect(bluerig(['inspect', 'a.yaml'], cwd).stdout).toMatch(
    /MTU 23[^]*Classic, class 0x001f00[^]*Packets\n.*fff0\n.*L2CAP PSM 0x1001\n[^]*RFCOMM channel 2, OBEX/,
  );
  expect(JSON.parse(bluerig(['inspect', 'file-server', '--json']).stdout)).toMatchObject({
    tabs: [],
    classic: {
      kind: 'computer',
      records: [
        { name: 'File Transfer', channel: 1 },
        { name: 'Object Push', channel: 2 },
      ],
    },
  });
});

test('an LE-only run loads none of the Classic layers', async () => {
  const loadsThem = async (scenario: string) => {
    const folder = folderWith();
    expect((await spawned(['test', scenario], root, { NODE_V8_COVERAGE: folder })).status).toBe(0);
    return readdirSync(folder).some((name) =>
      /Multiplexer|Baseband|ObexClient/.test(readFileSync(join(folder, name), 'utf8')),
    );
  };
  expect([await loadsThem('starter'), await loadsThem('chat')]).toEqual([false, true]);
});
