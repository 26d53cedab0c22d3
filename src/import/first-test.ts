import { hasCode } from '../bluetooth/errors.js';
import { GATT, isStandardDescriptor } from '../bluetooth/uuid.js';
import { plainValue } from '../controls/codec.js';
import { DEFAULT_MASK, fitsMask, parseMask } from '../controls/mask.js';
import { openApp } from '../rig/apps.js';
import { prepare } from '../rig/classic-code.js';
import { startWorld } from '../rig/start-world.js';
import { DEFAULT_SEED, type World } from '../rig/world.js';
import type { DeviceSpec } from '../scenario/device-spec.js';
import type { Scenario } from '../scenario/model.js';
import { formatTest, targetOf, type Line } from '../scenario/write-steps.js';
import { Air } from '../sim/air.js';

const MOST_CHECKS = 20;

function maskFor({ firmware }: DeviceSpec): string | undefined {
  const descriptors = firmware.services.flatMap(({ characteristics }) =>
    characteristics.flatMap((each) => each.descriptors),
  );
  const custom = descriptors
    .filter(({ uuid, initial }) => !isStandardDescriptor(uuid) && initial[0] === 0x7b)
    .map(({ uuid }) => uuid);
  return custom.some((uuid) => fitsMask(uuid, DEFAULT_MASK))
    ? undefined
    : custom[0]?.slice(4, 8).padStart(8, '#');
}

async function checksOf(world: World, spec: DeviceSpec): Promise<Line[]> {
  const mask = maskFor(spec);
  const pairing = (spec.pairing.io ?? 'none') === 'none' ? undefined : { passkey: 'shown' };
  const app = openApp(world, spec.id, { mask: mask && parseMask(mask), pairing });
  const connect = { step: { connect: (mask ?? pairing) ? { device: spec.id, mask, pairing } : spec.id } };
  await app.firstReady();
  const replayed = new Set(
    spec.protocols.flatMap(({ from, to, rules = [] }) => [
      to ?? from,
      ...rules.flatMap(({ replyHex = [] }) => replyHex.map((reply) => reply.to)),
    ]),
  );
  const changing = world
    .peripheral(spec.id)
    .table.characteristics.filter((each) => each.spec.id !== undefined && replayed.has(each.spec.id))
    .map(({ handle }) => handle);
  const rows = [...app.screen.targets()].map(([{ type, value, definition, characteristic }, target]) => ({
    expect: {
      ...target,
      type,
      value:
        type === 'richTextView' || changing.includes(characteristic.handle)
          ? undefined
          : plainValue(definition?.type, value),
    },
  }));
  const attributes = app.services
    .filter(({ uuid }) => uuid !== GATT.genericAccess && uuid !== GATT.genericAttribute)
    .flatMap(({ characteristics }) => characteristics)
    .map((each) => ({
      expect: { ...targetOf(each, app.tree.characteristics), properties: each.properties },
    }));
  const checks = [
    { expect: { tabs: app.tabs.map(({ name }) => name) } },
    ...(rows.length > 0 ? rows : attributes).slice(0, MOST_CHECKS),
  ];
  return [connect, ...checks.map((step) => ({ step }))];
}

/** A test of what the app finds when it connects, written down from doing just that. */
export async function firstTest(scenario: Scenario, id: string): Promise<string> {
  if (!scenario.devices.get(id)?.le)
    return formatTest('an inquiry finds it', [{ step: { inquire: { finds: [id] } } }]);
  const world = startWorld(await prepare(scenario), new Air(DEFAULT_SEED));
  try {
    const spec = world.spec(id);
    if (!spec.advertising.connectable)
      return formatTest('a scan finds it', [{ step: { scan: { finds: [id] } } }]);
    await world.clock.advance(0);
    return formatTest('the app finds what the device offers', await checksOf(world, spec));
  } catch (error) {
    if (!hasCode(error, 'timeout')) throw error;
    const remark = [...world.warnings].join(' ');
    return formatTest('as it is, the device does not boot', [
      { remark, step: { connect: { device: id, fails: 'timeout' } } },
    ]);
  } finally {
    world.abandon();
  }
}
