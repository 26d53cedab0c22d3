import { MAX_MTU } from '../../bluetooth/att.js';
import { parseHex, toHex } from '../../bluetooth/bytes.js';
import { BluerigError, hasCode } from '../../bluetooth/errors.js';
import { GATT } from '../../bluetooth/uuid.js';
import { GattConnection } from '../../central/gatt/connection.js';
import { manufacturersOf } from '../../central/gatt/sighting.js';
import { toJsonData } from '../../controls/value.js';
import type { Central } from '../../rig/world-types.js';
import type { World } from '../../rig/world.js';
import { MILLISECOND_US, SECOND_US } from '../../text/duration.js';
import {
  SCAN_ROUND_MS,
  type Attributes,
  type Call,
  type Radio,
  type RadioEvent,
  type Reply,
} from './protocol.js';

const CONNECT_TIMEOUT_US = 30 * SECOND_US;
/** A page has no part in pairing: the browser's user types what the device shows. */
const CONNECTING = { mtu: MAX_MTU, pairing: { passkey: 'shown' } };

interface Peer {
  abort: AbortController;
  connection: Promise<GattConnection>;
}

/** A refusal leaves things as they were; only the loss of the link matters. */
const tolerated = (error: unknown): undefined => {
  if (hasCode(error, 'att-error')) return undefined;
  throw error;
};

/** What a browser does beneath Web Bluetooth, for one page: it never reconnects or reads by itself. */
export class WebRadio implements Radio {
  readonly #world: () => World;
  readonly #onCentral: (central: Central) => void;
  readonly #peers = new Map<string, Peer>();
  #tell: (event: RadioEvent) => void = () => {};

  constructor(world: () => World, onCentral: (central: Central) => void = () => {}) {
    this.#world = world;
    this.#onCentral = onCentral;
  }

  onEvent(listener: (event: RadioEvent) => void): void {
    this.#tell = listener;
  }

  async call(call: Call): Promise<Reply> {
    try {
      return { result: await this.#world().clock.wait(this.#perform(call)) };
    } catch (error) {
      if (!(error instanceof BluerigError) || error.code === 'invalid-scenario') throw error;
      return { error: error.message, code: error.code, attCode: error.attCode };
    }
  }

  close(): void {
    for (const { abort } of this.#peers.values()) abort.abort();
  }

  async #perform(call: Call): Promise<unknown> {
    if (call.do === 'available') return this.#world().central().controller.powered;
    if (call.do === 'scan') {
      const found = await this.#world().scan({}, SCAN_ROUND_MS * MILLISECOND_US);
      return toJsonData(found.map((each) => ({ ...each, manufacturers: manufacturersOf(each) })));
    }
    if (call.do === 'connect') return void (await this.#peer(call.address).connection);
    const peer = this.#peers.get(call.address);
    if (call.do === 'disconnect') {
      this.#peers.delete(call.address);
      peer?.abort.abort();
      return peer?.connection.then(
        ({ link }) => link.ended,
        () => {},
      );
    }
    if (!peer) throw new BluerigError('disconnected', 'The device is not connected.');
    const connection = await peer.connection;
    return connection.enqueue<unknown>(async () => {
      if (call.do === 'write') return connection.write(call.handle, parseHex(call.hex), call.mode);
      return call.do === 'read' ? toHex(await connection.read(call.handle)) : this.#discover(connection);
    });
  }

  #peer(address: string): Peer {
    const known = this.#peers.get(address);
    if (known) return known;
    const abort = new AbortController();
    const peer: Peer = { abort, connection: this.#connect(address, abort) };
    this.#peers.set(address, peer);
    abort.signal.addEventListener(
      'abort',
      () => this.#peers.get(address) === peer && this.#peers.delete(address),
    );
    return peer;
  }

  async #connect(address: string, abort: AbortController): Promise<GattConnection> {
    const world = this.#world();
    const central = world.central();
    const { client } = central;
    const { signal } = abort;
    let connection: GattConnection | undefined;
    this.#onCentral(central);
    client.busy = true;
    const timeout = world.clock.after(CONNECT_TIMEOUT_US, () => abort.abort());
    const aborted = new Promise<never>((_, reject) =>
      signal.addEventListener('abort', () => {
        timeout.cancel();
        void connection?.disconnect();
        client.busy = false;
        reject(
          new BluerigError(
            'timeout',
            'The device took no connection. It may be off, out of range or fully connected.',
          ),
        );
      }),
    );
    try {
      const sighting = await Promise.race([
        client.find((found) => client.isSameDevice(found.address, address), signal),
        aborted,
      ]);
      connection = await Promise.race([client.connect(sighting.address, signal, CONNECTING), aborted]);
      timeout.cancel();
      await this.#setUp(address, connection);
      connection.onLost = () => {
        if (!signal.aborted) world.clock.guard(() => (abort.abort(), this.#tell({ about: 'lost', address })));
      };
      return connection;
    } catch (error) {
      abort.abort();
      throw error;
    }
  }

  async #setUp(address: string, connection: GattConnection): Promise<void> {
    connection.onUpdate = (handle, value) => {
      const changed = handle === connection.serviceChangedHandle;
      connection.link.host.clock.guard(() =>
        this.#tell(
          changed ? { about: 'changed', address } : { about: 'value', address, handle, hex: toHex(value) },
        ),
      );
    };
    await connection.security.resume();
    await connection.exchangeMtu().catch(tolerated);
  }

  async #discover(connection: GattConnection): Promise<Attributes> {
    const table = await connection.discover();
    const extended: Attributes['extended'] = {};
    for (const { uuid, handle, descriptors } of table.flatMap(({ characteristics }) => characteristics)) {
      for (const descriptor of descriptors) {
        if (descriptor.uuid === GATT.extendedProperties)
          extended[handle] = (await connection.read(descriptor.handle).catch(tolerated))?.[0] ?? 0;
        if (descriptor.uuid !== GATT.clientConfiguration || uuid !== GATT.serviceChanged) continue;
        await connection.subscribe(descriptor.handle, 'indicate').catch(tolerated);
      }
    }
    connection.link.relax();
    return { table, extended };
  }
}
