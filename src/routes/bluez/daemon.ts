import type { World } from '../../rig/world.js';
import type { Timer } from '../../sim/clock.js';
import { MILLISECOND_US } from '../../text/duration.js';
import type { Call, Reply, Results } from '../system/protocol.js';
import { LocalSystem } from '../system/local-system.js';
import { Adapter } from './adapter.js';
import { Agents } from './agents.js';
import { Bus } from './bus/bus.js';
import { ObjectTree } from './bus/objects.js';
import { unsupported } from './errors.js';
import type { System } from './system.js';

/** What bluetoothd is on a real machine: `org.bluez` on its bus, on top of a phone. */
export class Daemon implements System {
  readonly bus: Bus;
  readonly objects = new ObjectTree((...signal) => this.bus.signal(...signal));
  readonly agents: Agents;
  /** How often a client has heard or reached a device. */
  encounters = 0;
  readonly #world: () => World;
  readonly #localSystem: LocalSystem;
  readonly #adapter: Adapter;
  #isClosed = false;

  constructor(world: () => World, as: string | undefined) {
    this.#world = world;
    this.bus = new Bus({
      name: 'org.bluez',
      methodFor: (message) => this.objects.methodFor(message),
      clientLeft: (client) => {
        this.#adapter.clientLeft(client);
        this.agents.drop(client);
      },
      warn: this.warn,
      fail: this.#fail,
    });
    this.agents = new Agents(this.bus, (Pairable) => this.#adapter.properties.update({ Pairable }));
    this.objects.add('/org/bluez', this.agents, {
      name: 'org.bluez.ProfileManager1',
      methods: unsupported(this.warn, { RegisterProfile: 'osa{sv}', UnregisterProfile: 'o' }),
    });
    this.#localSystem = new LocalSystem(world, 'linux', {
      as,
      pairing: (address) => this.#adapter.devices.get(address)?.pairing.settings ?? {},
    });
    this.#adapter = new Adapter(this, this.#localSystem.central.controller.publicAddress);
    this.#localSystem.onEvent((event) => {
      if (event.about !== 'power' && event.about !== 'lost') this.encounters++;
      this.#adapter.take(event);
    });
    this.#enterWorld();
  }

  get isPowered(): boolean {
    return this.#adapter.properties.values.Powered;
  }

  get isDisconnecting(): boolean {
    return [...this.#adapter.devices.values()].some(({ connection }) => connection.link.isDisconnecting);
  }

  get isPairable(): boolean {
    return this.#adapter.properties.values.Pairable;
  }

  async ask<C extends Call>(call: C): Promise<Reply & { result?: Results[C['do']] }> {
    if (this.#isClosed) return { error: 'The rig is closed.', code: 'disconnected' };
    if (call.do === 'connect') this.encounters++;
    return (await this.#localSystem.call(call)) as Reply & { result?: Results[C['do']] };
  }

  after(ms: number, run: () => void): Timer {
    return this.#world().clock.after(ms * MILLISECOND_US, run);
  }

  run(work: () => Promise<unknown>): void {
    work().catch(this.#fail);
  }

  readonly warn = (message: string): void => this.#world().warn(message);

  close(): void {
    this.#isClosed = true;
    this.bus.close();
    this.#localSystem.close();
  }

  readonly #fail = (error: unknown): void => {
    if (!this.#isClosed) this.#world().clock.fail(error);
  };

  /** When a live rig starts again, its devices are others. Scans and agents go on. */
  #enterWorld(): void {
    if (this.#isClosed) return;
    const world = this.#world();
    this.#adapter.power(this.#localSystem.central.controller.powered);
    this.#adapter.discovery.listen();
    world.closers.add(() => {
      for (const device of this.#adapter.devices.values()) {
        device.connection.end();
        device.remove();
      }
      queueMicrotask(() => this.#world() !== world && this.#enterWorld());
    });
  }
}
