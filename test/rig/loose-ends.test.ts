import { withRig } from 'bluerig';
import { expect, onTestFinished, test, vi } from 'vitest';

async function printedBy(use: (rig) => unknown, scenario: any = 'starter') {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  await withRig(scenario, use);
  return warn.mock.calls.flat();
}

const FAULT = { on: 'write', error: 0x80 };
const write = async (rig) =>
  (await rig.connect())
    .control('Brightness')
    .write(1)
    .catch(() => {});

test.each<[string, (rig) => unknown]>([
  ['rig.fault({"on":"write","error":128}): This fault never fired', (rig) => rig.fault(FAULT)],
  ['This fault never fired', (rig) => (rig.fault(FAULT), rig.clearFaults())],
  ['A fault did nothing', (rig) => rig.fault({ disconnect: 'remote-user' })],
  ['struck 1 of its 2 times', (rig) => (rig.fault({ ...FAULT, times: 2 }), write(rig))],
  ['no pairing asked for its "passkey"', (rig) => rig.connect('lamp', { pairing: { passkey: '111111' } })],
])('withRig passes, and warns: %s', async (words, use) => {
  expect(await printedBy(use)).toEqual([expect.stringContaining(words)]);
});

test('so it does of a fault in the scenario', async () => {
  expect(await printedBy(() => {}, { devices: { d: { faults: [FAULT] } } })).toEqual([
    expect.stringContaining('This fault never fired'),
  ]);
});

test('a fault that fired, or is optional, gets no warning', async () => {
  const use = async (rig) => {
    rig.fault(FAULT);
    await write(rig);
    rig.fault({ ...FAULT, optional: true });
  };
  expect(await printedBy(use)).toEqual([]);
});
