import { expect, test } from 'vitest';
import { bluerig, folderWith } from '../support/files.js';

const RULES = [
  { hex: '01', times: 2, replyHex: 'ee' },
  { hex: '01', replyHex: ['00', { after: '10s', to: 'weight', hex: '10', times: 2 }] },
  { hex: '02', replyHex: 'b2' },
];
const WEIGHT_RULES = [
  { on: 'read', times: 1, replyHex: 'ff' },
  { on: 'subscribe', times: 1, replyHex: { after: '1m', hex: 'a1', times: 2 } },
  { on: 'subscribe', replyHex: { after: '1h', hex: 'a2' } },
];

function run(steps: unknown[], device = {}, command = ['test', '--strict']) {
  const characteristics = [
    { id: 'commands', uuid: 'fff1', properties: ['write', 'notify'] },
    { id: 'weight', uuid: 'fff2', properties: ['read', 'notify'] },
  ];
  const protocols = [
    { from: 'commands', rules: RULES },
    { to: 'weight', rules: WEIGHT_RULES },
  ];
  const scenario = {
    devices: { scale: { services: [{ uuid: 'fff0', characteristics }], protocols, ...device } },
    tests: [{ name: 'it', steps: ['connect', { subscribe: 'fff1' }, { subscribe: 'fff2' }, ...steps] }],
  };
  const { status, stdout, stderr } = bluerig(
    [...command, 'a.json'],
    folderWith({ 'a.json': JSON.stringify(scenario) }),
  );
  return status === 0 && command[0] === 'test' ? 'passed' : stdout + stderr;
}

const write = (hex: string) => ({ write: { uuid: 'fff1', hex } });
const next = (uuid: string, hex: string, more = {}) => ({ expectNotify: { uuid, hex, ...more } });
const nothing = (uuid: string, within: string) => ({ expectNotify: { uuid, nothing: true, within } });

test('rules take turns, and start over at a reboot', () => {
  const turns = [
    write('01'),
    write('01'),
    write('01'),
    write('01'),
    next('fff1', 'ee', { times: 2 }),
    next('fff1', '00', { times: 2 }),
  ];
  const reboot = [{ fault: { reboot: true } }, { expect: { state: 'ready', within: '1m' } }];
  expect(run([...turns, ...reboot, write('01'), next('fff1', 'ee')])).toBe('passed');
});

test('later answers keep their time, and other commands are answered meanwhile', () => {
  const steps = [
    write('01'),
    write('01'),
    write('01'),
    write('02'),
    next('fff1', 'b2', { skipOthers: true, within: '1s' }),
  ];
  const later = [nothing('fff2', '9s'), next('fff2', '10', { within: '1s' })];
  expect(run([...steps, ...later, ...later, nothing('fff2', '30s')])).toBe('passed');
});

test('a read rule notifies nobody, and what a subscription started ends with it', () => {
  const read = (hex: string) => ({ read: { uuid: 'fff2', hex } });
  const again = [
    { unsubscribe: 'fff2' },
    { subscribe: 'fff2' },
    nothing('fff2', '59m'),
    next('fff2', 'a2', { within: '2m' }),
  ];
  expect(run([read('ff'), next('fff2', 'a1', { within: '61s' }), read('a1'), ...again])).toBe('passed');
});

test.each([
  [[{ read: { uuid: 'fff2', hex: 'fe' } }], 'The answer is not as expected'],
  [[write('01'), next('fff1', '00', { skipOthers: true })], 'has matched; 1 did not'],
  [[write('01'), next('fff1', 'ee', { times: 2 })], 'No further notification'],
])('%j fails', (steps, words) => {
  expect(run(steps)).toContain(words);
});

test.each([
  [{ to: 'weight', rules: [{ hex: '01' }] }, '"from" is missing'],
  [{ to: 'weight', rules: [{ on: 'open' }] }, 'on: subscribe'],
  [{ to: 'weight', rules: [{ on: 'read', replyHex: ['01', '02'] }] }, 'at once, with one value'],
  [{ to: 'commands', rules: [{ on: 'read', replyHex: '01' }] }, 'needs one of these properties'],
  [{ from: 'commands', rules: [{ hex: '01', replyHex: { to: 'wait', hex: '01' } }] }, 'weight'],
  [{ from: 'commands', rules: [{ hex: '01', replyHex: { hex: 'uint8(nobody)' } }] }, 'nobody'],
])('%j is a mistake', (protocol, words) => {
  expect(run([], { protocols: [protocol] })).toContain(words);
});

test('lint knows that a rule with times hides none', () => {
  expect(run([], {}, ['lint'])).not.toContain('hidden-rule');
  expect(run([], { protocols: [{ to: 'weight', rules: WEIGHT_RULES.toReversed() }] }, ['lint'])).toContain(
    'hidden-rule',
  );
});
