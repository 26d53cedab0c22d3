import { once } from 'node:events';
import { sweep, SweepError } from 'bluerig';
import { createBluetooth } from 'bluerig/web-bluetooth';
import { expect, test } from 'vitest';

const STRAP = {
  devices: {
    strap: {
      services: [
        {
          uuid: '180d',
          characteristics: [
            { id: 'rate', uuid: '2a37', properties: ['notify'] },
            { id: 'command', uuid: '2a39', properties: ['read', 'write'] },
          ],
        },
      ],
      behavior: [{ onWrite: 'command', notify: 'rate' }],
    },
  },
};

async function plainNoble(rig) {
  const noble = rig.noble();
  await once(noble, 'stateChange');
  await noble.startScanningAsync();
  const [strap] = await once(noble, 'discover');
  await strap.connectAsync();
  const {
    characteristics: [rate, command],
  } = await strap.discoverSomeServicesAndCharacteristicsAsync(['180d'], []);
  await rate.subscribeAsync();
  await command.readAsync();
  await Promise.all([once(rate, 'data'), command.writeAsync(Buffer.of(1), false)]);
}

const write = async (rig) => (await rig.connect()).characteristic('2a39').write(Uint8Array.of(1));
const findingsOf = (...details: Parameters<typeof sweep>) =>
  sweep(...details).then(
    () => [],
    ({ findings, message }) => findings ?? message,
  );

test("it finds stock noble's hangs, and replays one alone", async () => {
  const findings = await findingsOf(STRAP, plainNoble);
  expect(findings.filter(({ outcome }) => outcome === 'hang').map(({ where }) => where)).toEqual(
    expect.arrayContaining([
      'the device answers with an error while writing Heart Rate Control Point',
      'the link is lost while discovering the attributes of strap',
      'the link is lost while subscribing to Heart Rate Measurement',
      'the link is lost while reading Heart Rate Control Point',
      'the link is lost while writing Heart Rate Control Point',
      'nothing comes while reading Heart Rate Control Point',
      'nothing comes while waiting for an update of Heart Rate Measurement',
      'the device reboots while writing Heart Rate Control Point',
      'the adapter is switched off while writing Heart Rate Control Point',
    ]),
  );
  const { where, replay, others } = findings.find((each) =>
    each.where.startsWith('the link is lost while discovering'),
  );
  expect(others.length).toBeGreaterThan(1);
  await expect(sweep(STRAP, plainNoble, replay)).rejects.toMatchObject({
    runs: 1,
    findings: [{ where, others: [] }],
  });
});

test('it finds nothing in our own central, which never claims a write that the device lacks', async () => {
  const check = (rig, { status }) => status === 'rejected' || rig.device().writes('command').length === 1;
  const { runs, sampled } = await sweep(STRAP, write, { check });
  expect([runs > 50, sampled]).toEqual([true, false]);
});

test('it finds a write that is lost in silence, through check', async () => {
  const forgetful = async (rig) =>
    (await rig.connect())
      .characteristic('2a39')
      .write(Uint8Array.of(1))
      .catch(() => {});
  const check = (rig, { status }) =>
    void (status === 'fulfilled' && expect(rig.device().writes('command')).toHaveLength(1));
  expect(await findingsOf(STRAP, forgetful, { check })).toMatchObject([
    {
      outcome: 'check',
      where: 'the link is lost while writing Heart Rate Control Point',
      others: { length: 4 },
    },
  ]);
});

test.each([
  [
    'an exit',
    (app) =>
      app
        .characteristic('2a39')
        .read()
        .catch(() => process.exit(0)),
  ],
  ['an unhandled rejection', (app) => void app.characteristic('2a39').read()],
  [
    'an error in a timer, after the flow',
    (app) =>
      app
        .characteristic('2a39')
        .read()
        .catch(() => setTimeout(() => JSON.parse('{'), 1000)),
  ],
])('%s is a crash', async (_, act) => {
  const before = process.listeners('unhandledRejection');
  const flow = async (rig) => {
    const app = await rig.connect();
    await Promise.all([act(app), rig.advance('200ms')]);
  };
  expect(await findingsOf(STRAP, flow, { faults: ['att-error'] })).toMatchObject([{ outcome: 'crash' }]);
  expect(process.listeners('unhandledRejection')).toEqual(before);
});

test('it works through Web Bluetooth, and samples a long flow by the seed', async () => {
  const flow = async (rig) => {
    const device = await createBluetooth(rig).requestDevice({
      acceptAllDevices: true,
      optionalServices: ['heart_rate'],
    });
    await (
      await (await (await device.gatt!.connect()).getPrimaryService('heart_rate')).getCharacteristic(0x2a39)
    ).readValue();
  };
  expect(await sweep(STRAP, flow, { budget: 10 })).toEqual({
    runs: 10,
    possible: expect.toSatisfy((all) => all > 50),
    sampled: true,
  });
});

let [turn, uses] = [0, 0];
test.each([
  ['fails-without-faults', () => Promise.reject(new Error('no')), {}],
  ['fails-without-faults', () => new Promise(() => {}), {}],
  ['fails-without-faults', (rig) => void rig.connect().catch(() => {}), {}],
  ...[false, 0, null].map((value) => ['fails-without-faults', write, { check: () => value }]),
  ['not-repeatable', (rig) => (uses++ ? Promise.reject(new Error('no')) : write(rig)), {}],
  ['not-repeatable', (rig) => (turn++ % 2 ? write(rig) : rig.connect()), {}],
])('a flow that proves nothing is told as %s', async (outcome, flow, options) => {
  expect(await findingsOf(STRAP, flow, options)).toMatchObject([{ outcome }]);
});

test('a flow that changes only once faults strike is not repeatable, and its runs are not counted', async () => {
  let runs = 0;
  const flow = async (rig) => (++runs > 2 ? undefined : write(rig));
  await expect(sweep(STRAP, flow)).rejects.toSatisfy(
    (error) => error instanceof SweepError && error.findings[0].outcome === 'not-repeatable',
  );
});

test('different errors are different findings, and one that differs only in a number is not', async () => {
  const check = (rig, { status, reason }) => {
    if (status === 'rejected') throw new Error(`${reason.code} at ${rig.now}`);
  };
  const findings = await findingsOf(STRAP, write, { check, faults: ['att-error', 'no-answer'] });
  expect(findings.map(({ message }) => message.split(' ')[0]).sort()).toEqual(['att-error', 'timeout']);
  expect(findings.map(({ others }) => others.length > 0)).toEqual([true, true]);
});

test('a run that there is not is refused', async () => {
  expect(await findingsOf(STRAP, write, { only: '999 reboot' })).toContain('has no run "999 reboot"');
});
