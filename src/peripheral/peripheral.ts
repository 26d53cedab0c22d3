import type { Address } from '../bluetooth/address.js';
import { Reason } from '../bluetooth/status.js';
import { GATT } from '../bluetooth/uuid.js';
import type { OwnIdentity } from '../host/smp/keys.js';
import type { DeviceSpec, Firmware } from '../scenario/device-spec.js';
import { overflowingDescriptors, roomFor } from '../scenario/esp32.js';
import type { FaultSpec } from '../scenario/schema/fault.js';
import type { Admission } from '../sim/advertiser.js';
import type { Clock } from '../sim/clock.js';
import type { Controller } from '../sim/controller.js';
import { FaultTable } from '../sim/faults.js';
import type { Random } from '../sim/random.js';
import { Advertising } from './advertising.js';
import { AttributeTable, type Placed, type PlacedCharacteristic } from './attribute-table.js';
import { BlenoHost } from './bleno-host.js';
import { Bonds } from './bonds.js';
import { Connection } from './connection.js';
import { Hooks } from './hooks.js';
import { OwnAddress } from './own-address.js';
import { DevicePairing } from './pairing.js';
import { Values, type Slot } from './values.js';

/** One running device: it boots a bleno, advertises, and tells its centrals of what changes. */
export class Peripheral {
  readonly spec: DeviceSpec;
  readonly controller: Controller;
  readonly clock: Clock;
  readonly random: Random;
  readonly warn: (message: string) => void;
  readonly faults: FaultTable;
  readonly values: Values;
  readonly hooks: Hooks;
  readonly bonds: Bonds;
  readonly pairing: DevicePairing;
  readonly pairingRandom: Random;
  readonly address: OwnAddress;
  readonly advertising: Advertising;
  firmware: Firmware;
  table: AttributeTable;
  bootedAtUs = 0;
  powered = false;
  /** Since the test started, or last launched its program. */
  wasConnected = false;
  readonly connectionListeners = new Set<(connection: Connection) => void>();
  /** Brings the values that follow others up to date. Those of `notified` are about to be sent anyway. */
  follow: (notified: readonly string[]) => void = () => {};
  /** Strikes the device with a rule's fault. `central` is the one that set the rule off. */
  onRuleFault: (fault: FaultSpec, central: Address | undefined) => void = () => {};
  /** Set by a fault: it is called at the next disconnection, after which the device stays silent. */
  #onGoingSilent: (() => void) | undefined;
  #silent = false;
  #host: BlenoHost<Connection> | undefined;
  readonly #stackRandom: Random;
  /** What connect faults have in store for a central. */
  readonly #admissions = new Map<Address, { notBeforeUs: number; breakWith?: number }>();

  constructor(spec: DeviceSpec, controller: Controller, warn: (message: string) => void) {
    this.spec = spec;
    this.controller = controller;
    this.clock = controller.air.clock;
    this.random = controller.air.random.split(`device ${spec.id}`);
    this.#stackRandom = this.random.split('stack');
    this.warn = warn;
    this.faults = new FaultTable(this.random.split('faults'));
    this.values = new Values(spec);
    this.advertising = new Advertising(spec, warn);
    this.hooks = new Hooks(this.clock);
    this.bonds = new Bonds(spec.pairing);
    this.bonds.onChange = () => this.#admitBonded();
    this.pairing = new DevicePairing(spec, this.clock, warn);
    this.pairingRandom = this.random.split('pairing');
    this.address = new OwnAddress(spec, this.clock, this.random.split('address'));
    this.firmware = spec.firmware;
    this.table = new AttributeTable(spec, spec.firmware, this.values.publish());
    controller.admit = (central) => this.#admit(central.address);
  }

  get identity(): OwnIdentity {
    return this.address.identity;
  }

  /** The addresses of the centrals that are connected, by LE or by Classic. */
  get centrals(): Address[] {
    return [
      ...new Set([
        ...this.connections.map(({ address }) => address),
        ...[...this.controller.connections.values()].map(({ peer }) => peer.address),
      ]),
    ];
  }

  get connections(): Connection[] {
    return this.#host ? [...this.#host.connections.values()] : [];
  }

  /** Something that it has said is still on its way. */
  get isSending(): boolean {
    const waitsOnAir = [...this.controller.connections.values()].some(
      ({ outbox, link }) => outbox.length > 0 && link.working,
    );
    return waitsOnAir || this.connections.some(({ open, subscriptions }) => open && !subscriptions.idle);
  }

  powerOn(): void {
    if (this.powered) return;
    const { spec, clock, warn } = this;
    const [overflow] = spec.platform === 'esp32' ? overflowingDescriptors(this.firmware.services) : [];
    if (overflow) {
      return warn(
        `${spec.id} fails to boot, as an ESP32 would: descriptor ${overflow.uuid} has ${overflow.initial.length} bytes, and room for ${roomFor(overflow)}. Raise its maxLength.`,
      );
    }
    if (spec.le) {
      this.address.start(() => this.advertise());
      this.#host = this.#startBleno();
    }
    this.powered = true;
    this.bootedAtUs = clock.nowUs;
    this.hooks.start();
  }

  #startBleno(): BlenoHost<Connection> {
    const { spec, controller: port, clock, warn } = this;
    const surroundings = { name: spec.id, port, clock, warn, random: this.#stackRandom };
    const host: BlenoHost<Connection> = new BlenoHost(
      surroundings,
      { ...spec, advertising: this.firmware.advertising },
      {
        ready: () => (spec.pairing.bondedOnly ? this.#admitBonded() : this.advertise()),
        accept: (link) => new Connection(this, host, link),
        connected: (connection) => this.#connected(connection),
        disconnected: ({ address, subscriptions }, reason) => {
          this.#silent ||= this.#onGoingSilent !== undefined;
          this.#onGoingSilent?.();
          this.advertise();
          for (const { slot } of subscriptions.requested) this.hooks.emit('unsubscribe', slot, address);
          this.hooks.emit('disconnect', address, reason);
        },
      },
    );
    return host;
  }

  /** Without a word: centrals find out by their supervision timeout. */
  powerOff(): void {
    if (!this.powered) return;
    this.powered = false;
    for (const connection of this.connections) connection.close();
    this.#host = undefined;
    this.address.stop();
    this.#silent = false;
    this.controller.attach(undefined);
    this.controller.reset();
    this.hooks.stop();
    this.values.forget();
  }

  /** Ends the links of those centrals at the radio, also one that its host has yet to hear of. Gives their number. */
  breakLinks(reason: number, isChosen: (central: Address) => boolean): number {
    const known = this.connections;
    const open = known.filter((each) => each.open && isChosen(each.address));
    const others = [...this.controller.connections.values()].filter(
      ({ handle, peer }) => isChosen(peer.address) && !known.some((each) => each.handle === handle),
    );
    for (const connection of open) connection.break(reason);
    for (const { link } of others) link.break(reason);
    return open.length + others.length;
  }

  /** With a listener, the device won't advertise again after a disconnection until it reboots; without, it does. */
  staySilent(onGoingSilent: (() => void) | undefined): void {
    this.#onGoingSilent = onGoingSilent;
    if (onGoingSilent || !this.#silent) return;
    this.#silent = false;
    this.advertise();
  }

  install(firmware: Firmware, announce: boolean): void {
    const earlier = this.table;
    if (firmware.address !== this.firmware.address) {
      this.address.changeIdentity(firmware.address);
      if (this.spec.addressType !== 'random') this.controller.publicAddress = firmware.address;
    }
    this.firmware = this.advertising.firmware = firmware;
    this.table = new AttributeTable(this.spec, firmware, this.values.publish());
    this.bonds.tableReplaced(announce);
    for (const connection of this.connections) connection.tableChanged(earlier, announce);
    this.advertise();
    this.hooks.emit('change');
  }

  /** Tells the subscribers, and the advertisement if the value is broadcast. */
  publish(slot: Slot, writer?: Connection): void {
    const characteristic = this.table.publishing(slot);
    if (!characteristic || !this.#host) return;
    for (const connection of this.#host.connections.values()) {
      // The writer knows the value already, unless an older one is still on its way there.
      const { subscriptions } = connection;
      if (connection !== writer || subscriptions.isWaiting(characteristic))
        subscriptions.publish(characteristic);
    }
    if (characteristic.spec.properties.includes('broadcast')) this.advertise();
  }

  written(writer: Connection, { slot, spec }: Placed): void {
    const { bytes } = slot;
    if (spec.uuid === GATT.serverConfiguration) this.advertise();
    if (!slot.carriesMessages) this.publish(slot, writer);
    this.hooks.emit('change');
    this.hooks.emit('write', slot, writer.address, bytes);
  }

  subscriptionChanged({ address, subscriptions }: Connection, characteristic: PlacedCharacteristic): void {
    const subscribed = subscriptions.bitsOf(characteristic) !== 0;
    this.hooks.emit(subscribed ? 'subscribe' : 'unsubscribe', characteristic.slot, address);
  }

  #admitBonded(): void {
    if (!this.spec.pairing.bondedOnly) return;
    this.#host?.admitOnly([...this.bonds.le]);
    this.advertise();
  }

  #admit(central: Address): Admission {
    const pending = this.#admissions.get(central);
    if (pending) return this.clock.nowUs < pending.notBeforeUs ? 'later' : 'accepted';
    const effect = this.faults.take('connect', central);
    if (!effect) return 'accepted';
    if (effect.kind === 'delay') {
      this.#admissions.set(central, { notBeforeUs: this.clock.nowUs + effect.delayUs });
      return 'later';
    }
    if (effect.kind !== 'disconnect' || effect.reason === Reason['failed-to-establish']) return 'unheard';
    this.#admissions.set(central, { notBeforeUs: 0, breakWith: effect.reason });
    return 'accepted';
  }

  #connected(connection: Connection): void {
    const { address } = connection;
    this.wasConnected = true;
    for (const listener of this.connectionListeners) listener(connection);
    const breakWith = this.#admissions.get(address)?.breakWith;
    this.#admissions.delete(address);
    if (this.spec.pairing.request) connection.security.manager.requestSecurity(this.pairing.policy);
    this.advertise();
    this.hooks.emit('connect', address);
    if (breakWith !== undefined) connection.break(breakWith);
  }

  advertise(): void {
    if (!this.#host) return;
    const full = this.#host.connections.size >= this.spec.maxCentrals;
    this.clock.guard(() => {
      const advertisement = this.#silent ? undefined : this.advertising.advertisement(this.table, full);
      this.controller.answersScans = advertisement?.answersScans ?? true;
      this.#host?.advertise(advertisement, this.address.random);
    });
  }
}
