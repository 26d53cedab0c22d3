import { createRig } from 'bluerig';
import { brokenDescriptors, controlTypes, devices, masks, validDescriptors } from 'bluerig/arbitraries';
import { matchesMask, parseDescriptor } from 'bluerig/controls';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { FACE, hex, scenarioOf } from '../support/rigs.js';

async function withApp(scenario, check) {
  const rig = await createRig(scenario);
  check(await rig.connect());
  await rig.close();
}

test('a valid descriptor has the type that was asked for', () => {
  const typed = controlTypes().chain((type) => fc.tuple(fc.constant(type), validDescriptors(type)));
  fc.assert(
    fc.property(
      typed,
      ([type, text]) => void expect(parseDescriptor(text)).toMatchObject({ config: { type } }),
    ),
  );
});

test('a broken descriptor gives an error row', () =>
  fc.assert(
    fc.asyncProperty(brokenDescriptors(), (text) =>
      withApp(scenarioOf([{ properties: ['read'], descriptors: [{ uuid: FACE, text }] }]), (app) =>
        expect(app.tabs[0].controls[0].type).toBe('error'),
      ),
    ),
  ));

test('a mask matches the UUID that fills it in', () => {
  fc.assert(
    fc.property(masks(), (mask) =>
      matchesMask(mask.replaceAll('-', '').padEnd(32, '#').replaceAll('#', '7'), mask),
    ),
  );
});

test('a device shows each of its values', () =>
  fc.assert(
    fc.asyncProperty(devices(), (device) =>
      withApp({ devices: { device } }, (app) => {
        const rows = device.services
          .flatMap(({ characteristics }) => characteristics)
          .filter(({ format }) => format !== 'serviceName');
        expect(rows.map(({ uuid }) => [app.control(uuid).type, hex(app.control(uuid).bytes)])).toEqual(
          rows.map((each) => [each.format, each.hex]),
        );
      }),
    ),
    { numRuns: 40 },
  ));
