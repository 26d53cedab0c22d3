import { MAX_MTU } from '../bluetooth/att.js';
import { messageOf } from '../bluetooth/errors.js';
import type { App } from '../central/app/app.js';
import type { Sighting } from '../central/gatt/sighting.js';
import { openAppAt } from '../rig/apps.js';
import type { World } from '../rig/world.js';
import { SECOND_US } from '../text/duration.js';
import { advertisedIn } from './advertised.js';
import { promptViews } from './prompts.js';
import type { PromptView, SightingView } from './protocol.js';

const STALE_AFTER = { rounds: 3, us: 3 * SECOND_US };
/** Longer than the longest advertising interval. */
const GONE_AFTER_US = 11 * SECOND_US;

export interface ConnectRequest {
  address: string;
  mask: string;
  negotiateMtu: boolean;
}

/** One app on the page. It scans for as long as it isn't connected. */
export class ConsoleApp {
  readonly name: string;
  failure: string | undefined;
  /** How often it has become ready. */
  links = 0;
  #world: World;
  #app: App | undefined;
  #request: ConnectRequest | undefined;
  #stopScan: (() => void) | undefined;
  #round = 0;
  readonly #heard = new Map<
    string,
    { sighting: Sighting; round: number; atUs: number; advertised?: SightingView['advertised'] }
  >();

  constructor(name: string, world: World) {
    this.name = name;
    this.#world = world;
    this.scanAgain();
  }

  get app(): App | undefined {
    return this.#app?.live ? this.#app : undefined;
  }

  get request(): ConnectRequest | undefined {
    return this.app && this.#request;
  }

  get prompts(): PromptView[] {
    return promptViews(this.#world.central(this.name).phone.prompts);
  }

  get sightings(): SightingView[] {
    const { nowUs } = this.#world.clock;
    const views: SightingView[] = [];
    const uses = new Map<string | undefined, number>();
    for (const { sighting } of this.#heard.values())
      uses.set(sighting.name, (uses.get(sighting.name) ?? 0) + 1);
    for (const [address, heard] of this.#heard) {
      const { sighting, round, atUs } = heard;
      const stale = this.#round - round >= STALE_AFTER.rounds && nowUs - atUs > STALE_AFTER.us;
      const { name, rssi, connectable } = sighting;
      if (stale && nowUs - atUs > GONE_AFTER_US) this.#heard.delete(address);
      else
        views.push({
          address,
          name,
          rssi,
          connectable,
          stale,
          device: uses.get(name) === 1 ? undefined : this.#world.idAt(address),
          advertised: (heard.advertised ??= advertisedIn(sighting)),
        });
    }
    return views;
  }

  /** A scan reports each device once, so it starts over now and then, by the wall clock: the same work at any speed. */
  scanAgain(): void {
    this.stopScanning();
    if (this.app) return;
    const { clock } = this.#world;
    const round = ++this.#round;
    const onSighting = (sighting: Sighting): void =>
      void this.#heard.set(sighting.address, { sighting, round, atUs: clock.nowUs });
    this.#stopScan = this.#world.central(this.name).phone.scan(onSighting, { isUnfailing: true });
  }

  stopScanning(): void {
    this.#stopScan?.();
  }

  async connect(request: ConnectRequest): Promise<void> {
    const app = openAppAt(this.#world, request.address, {
      as: this.name,
      mask: request.mask,
      mtu: request.negotiateMtu ? MAX_MTU : undefined,
      pairing: { attended: true },
    });
    this.stopScanning();
    this.#app = app;
    this.#request = request;
    this.failure = undefined;
    app.on('state', () => {
      if (app.state === 'ready') this.links++;
      if (!app.live) this.scanAgain();
    });
    try {
      await app.firstReady();
    } catch (error) {
      if (app.state === 'failed') this.failure = messageOf(error);
      throw error;
    }
  }

  moveTo(world: World): void {
    this.#world = world;
    this.#heard.clear();
    this.failure = undefined;
    this.scanAgain();
  }
}
