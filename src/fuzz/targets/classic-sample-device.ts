import assert from 'node:assert/strict';
import { withFolder } from '../../central/classic/transfers.js';
import type { Peer } from '../../host/classic/peer.js';
import { ChannelDescriber } from '../../host/describe-channels.js';
import { prepare } from '../../rig/classic-code.js';
import { classicOf } from '../../rig/classic/world.js';
import { startWorld } from '../../rig/start-world.js';
import type { World } from '../../rig/world.js';
import { loadScenario } from '../../scenario/load.js';
import { isFileName } from '../../scenario/schema/classic.js';
import { Air } from '../../sim/air.js';

/** Saved findings rely on it, so it may only grow at the ends of its lists. */
const SAMPLE = {
  devices: {
    specimen: {
      channels: [{ psm: 0x80, echo: true }],
      classic: {
        services: [
          { name: 'Echo', echo: true },
          { name: 'Files', fileTransfer: {} },
          { name: 'Packets', uuid: 'fff0', psm: 0x1001, echo: true },
        ],
        files: { 'a.txt': 'kept', 'folder/b.bin': { size: 3000 } },
      },
    },
  },
};

/** Whatever `use` does on its link, another phone is served afterwards. */
export async function withClassicSampleDevice(
  use: (peer: Peer, world: World) => Promise<void>,
): Promise<void> {
  const world = startWorld(await prepare(await loadScenario(SAMPLE)), new Air(1));
  try {
    const describer = new ChannelDescriber();
    world.air.observers.add({
      carried: (from, { first, data }) =>
        void (
          first &&
          data.length >= 4 &&
          describer.describe(from === from.link.central, data.readUInt16LE(2), data.subarray(4))
        ),
    });
    const peer = await classicOf(world).hostOf('fuzzer').connect();
    await world.clock.advance(0);
    await use(peer, world);
    const entries = await withFolder(classicOf(world).servicesOf({ central: 'other' }), [], (client) =>
      client.list(),
    );
    assert(
      entries.every(({ name }) => isFileName(name)),
      'A name that leads elsewhere was stored.',
    );
  } finally {
    world.abandon();
  }
}
