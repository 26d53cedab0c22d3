// The device that the packet targets attack. Saved findings name its handles, so only add at its end.
import assert from 'node:assert/strict';
import { openApp } from '../../rig/apps.js';
import { startWorld } from '../../rig/start-world.js';
import type { World } from '../../rig/world.js';
import { checkScenario } from '../../scenario/load.js';
import type { Scenario } from '../../scenario/model.js';
import { textSource } from '../../scenario/source.js';
import { Air } from '../../sim/air.js';
import { SECOND_US } from '../../text/duration.js';

/** Far more than two hosts at rest need. */
const MOST_PENDING_EVENTS = 100;

const SAMPLE = `
devices:
  specimen:
    name: Specimen
    maxCentrals: 2
    databaseHash: false
    signingKey: 000102030405060708090a0b0c0d0e0f
    advertising: { services: [180f], manufacturerData: { company: 1, hex: 0a } }
    services:
      - uuid: 180f
        name: Tab
        includes: [inner]
        characteristics:
          - { id: tick, uuid: 2a19, properties: [read, notify, indicate, broadcast], value: 0, control: { type: uint8, label: Tick } }
          - { uuid: 2a3d, properties: [read, write, writeWithoutResponse, signedWrite, reliableWrite], value: longer than one packet at MTU 23, control: { type: text, label: Text } }
          - { uuid: 2a25, properties: [read, write], encrypted: true, value: 1, control: { type: pin, label: PIN } }
      - id: inner
        uuid: 0a000100-5b1e-4c3a-9d20-7f6e5d4c3b2a
        secondary: true
        characteristics:
          - { uuid: 0a000101-5b1e-4c3a-9d20-7f6e5d4c3b2a, properties: [read], descriptors: [{ uuid: 2901, text: Inner, writable: true }] }
    behavior: [{ every: 1s, set: { tick: (tick + 1) % 256 } }]
`;

let scenario: Scenario | undefined;

export async function withSampleDevice(use: (world: World) => Promise<void>): Promise<void> {
  scenario ??= checkScenario(textSource(SAMPLE, 'specimen.yaml'));
  const world = startWorld(scenario, new Air(1));
  try {
    await world.clock.advance(0);
    await use(world);
  } finally {
    world.close();
  }
}

/** Once the attack is over, an app must be served, and no timers may have piled up. */
export async function checkRecovery(world: World): Promise<void> {
  await world.clock.advance(40 * SECOND_US);
  const app = openApp(world, undefined, { as: 'witness' });
  await app.firstReady();
  await app.control('Text').write('still here');
  assert.equal(await app.control('Text').read(), 'still here');
  assert(
    world.clock.pendingEvents < MOST_PENDING_EVENTS,
    `${world.clock.pendingEvents} events are left waiting.`,
  );
}
