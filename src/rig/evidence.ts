// What a test runner's report gets for a test that has failed.

import { toJsonData } from '../controls/value.js';
import { Capture } from '../sim/capture.js';
import { PLAIN } from '../text/colors.js';
import { deviceView } from './device-view.js';
import { formatPackets, summariesOf } from './last-packets.js';
import { Trace } from './trace.js';
import type { World } from './world.js';

const PACKETS_KEPT = 1000;
const CAPTURE_MB = 4;

export interface Attachment {
  name: string;
  body: string | Buffer;
  contentType: string;
}

export class Evidence {
  readonly #world: World;
  readonly #trace: Trace;
  /** It may lose its oldest packets without a warning, since the user didn't ask for it. */
  readonly #capture = new Capture(() => {}, CAPTURE_MB);
  #devices: object = {};

  constructor(world: World) {
    this.#world = world;
    this.#trace = new Trace(world.clock, (id) => world.peripherals.get(id)?.table, PACKETS_KEPT);
    world.air.observers.add(this.#trace).add(this.#capture);
  }

  /** Notes the state of the devices, and takes no more packets. Call it before the test's links are ended. */
  freeze(): void {
    const world = this.#world;
    if (!world.air.observers.delete(this.#trace)) return;
    world.air.observers.delete(this.#capture);
    if (!world.clock.closed)
      this.#devices = Object.fromEntries(
        [...world.peripherals.keys()].map((id) => [id, toJsonData(deviceView(world, id))]),
      );
  }

  get attachments(): Attachment[] {
    return [
      {
        name: 'bluerig packets',
        body: formatPackets(summariesOf(this.#trace), PLAIN).join('\n'),
        contentType: 'text/plain',
      },
      {
        name: 'bluerig devices',
        body: JSON.stringify(this.#devices, null, 2),
        contentType: 'application/json',
      },
      ...[...this.#capture.files()].map(([host, body]) => ({
        name: `${host}.btsnoop`,
        body,
        contentType: 'application/octet-stream',
      })),
    ];
  }
}
