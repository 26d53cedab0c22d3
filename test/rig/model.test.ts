import fc from 'fast-check';
import { expect, test } from 'vitest';
import { OPERATION_ERROR_CODES } from '../../src/bluetooth/errors.js';
import { control, rigOf, uuid } from '../support/rigs.js';

const IDS = ['plain', 'long', 'secret'];
const id = fc.constantFrom(...IDS);
const duration = fc.constantFrom('20ms', '400ms', '3s', '40s');

// Left out are the faults under which a real app is misled too: ignore, corrupt, and ATT errors
// 0x0a and 0x0b, with which a device says that a list or a value has ended.
const fault = fc.oneof(
  fc
    .tuple(
      fc.oneof(
        fc.constantFrom('read', 'write'),
        fc.constantFrom('mtu', 'discovery', 'descriptor', 'subscribe', 'pairing', 'notify', 'connect'),
      ),
      fc.constantFrom(
        { error: 0x80 },
        { error: 0x04 },
        { error: 0x05 },
        { drop: true },
        { delay: '2s' },
        { delay: '35s' },
        { disconnect: 0x08 },
        { disconnect: 0x3e },
      ),
      fc.constantFrom(0, 0, 1, 3),
    )
    .filter(([on, effect]) => !('error' in effect && (on === 'notify' || on === 'connect')))
    .map(([on, effect, skip]) => ({ on, ...effect, skip })),
  fc
    .tuple(
      fc.constantFrom(
        { reboot: true },
        { range: 'out' },
        { adapter: 'off' },
        { loss: 0.8 },
        { readvertise: false },
      ),
      duration,
      fc.nat(200),
    )
    .map(([action, time, after]) => ({ ...action, for: time, after })),
  fc.record({ disconnect: fc.constant('remote-user'), after: fc.nat(200) }),
  fc.constant({ forgetBonds: true }),
);

const action = fc.oneof(
  fc.record({ do: fc.constantFrom('read', 'write', 'update'), id }),
  fc.record({ do: fc.constantFrom('read', 'write', 'update'), id }),
  fc.record({ do: fc.constant('fault'), fault }),
  fc.record({ do: fc.constant('wait'), duration }),
  fc.record({ do: fc.constant('recover') }),
);

test('under random faults every operation settles truthfully, and the app then recovers', async () => {
  const outcomes = new Set<string>();
  await fc.assert(
    fc.asyncProperty(
      fc.array(action, { maxLength: 40, size: 'max' }),
      fc.nat(),
      fc.constantFrom(undefined, 60),
      async (actions, seed, mtu) => {
        const characteristics = [
          control('plain', 'text'),
          control('long', 'text', { properties: ['read', 'write', 'indicate'] }),
          control('secret', 'text', { encrypted: true }),
        ];
        const rig = await rigOf(characteristics, { persistent: IDS }, { seed });
        const [app, device] = [await rig.connect('device', { mtu }), rig.device()];
        // What the device holds: the last value that was set or acknowledged, or one whose write failed after arriving.
        const model = Object.fromEntries(IDS.map((each) => [each, new Set([''])]));

        for (const [turn, step] of actions.entries() as any) {
          const value = `${turn}`.padEnd(step.id === 'long' ? 70 : 0, '.');
          const settled = async (operation) => {
            const result = await operation.then(
              (read) => ({ read }),
              (error) => error,
            );
            expect([undefined, ...OPERATION_ERROR_CODES]).toContain(result.code);
            outcomes.add(`${step.do} ${result.code ?? 'ok'}`);
            return result instanceof Error ? undefined : result;
          };
          if (step.do === 'fault') rig.fault(step.fault);
          else if (step.do === 'wait') await rig.advance(step.duration);
          else if (step.do === 'recover') await rig.world.clock.until(() => app.state === 'ready', 60e6);
          else if (step.do === 'update') {
            device.set(step.id, value);
            model[step.id] = new Set([value]);
          } else if (app.control(uuid(IDS.indexOf(step.id) + 1)).type === 'error') continue;
          else if (step.do === 'write') {
            if (await settled(app.control(step.id).write(value))) model[step.id].clear();
            model[step.id].add(value);
          } else {
            const result = await settled(app.control(step.id).read());
            expect([...model[step.id], 'no answer']).toContain(result?.read ?? 'no answer');
          }
          for (const each of IDS) expect([...model[each]]).toContain(device.get(each));
        }

        rig.clearFaults();
        await rig.advance('2m');
        expect(app.state).toBe('ready');
        // A refused descriptor or subscription stays so until the next discovery.
        await app.clearCache();
        expect(IDS.map((each) => app.control(each).value)).toEqual(IDS.map((each) => device.get(each)));
        for (const each of IDS) device.set(each, 'last');
        await rig.advance('1s');
        expect(IDS.map((each) => app.control(each).value)).toEqual(IDS.map(() => 'last'));
        await rig.close();
      },
    ),
    { numRuns: Number(process.env.FC_RUNS ?? 200) },
  );
  const kinds = ['ok', 'att-error', 'timeout', 'disconnected'];
  expect([...outcomes]).toEqual(
    expect.arrayContaining(kinds.flatMap((kind) => [`read ${kind}`, `write ${kind}`])),
  );
});

test('after lost links alone, the app agrees with the device without being asked to', async () => {
  const outage = fc.constantFrom(
    { reboot: true },
    { range: 'out', for: '7s' },
    { adapter: 'off', for: '1s' },
    { disconnect: 0x13 },
    { loss: 0.9, for: '5s' },
  );
  await fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(outage, fc.nat(6000)), { maxLength: 8 }),
      fc.nat(),
      async (steps, seed) => {
        const rig = await rigOf(
          [control('a', 'uint16'), control('b', 'uint16', { properties: ['read', 'indicate'] })],
          {},
          { seed },
        );
        const [app, device] = [await rig.connect(), rig.device()];
        for (const [action, pause] of steps) {
          rig.fault(action);
          await rig.advance(pause);
          for (const each of ['a', 'b']) device.set(each, pause);
        }
        await rig.advance('2m');
        expect([app.state, app.control('a').value, app.control('b').value]).toEqual([
          'ready',
          device.get('a'),
          device.get('b'),
        ]);
        await rig.close();
      },
    ),
    { numRuns: Number(process.env.FC_RUNS ?? 100) },
  );
});
