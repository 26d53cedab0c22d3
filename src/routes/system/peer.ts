import { Channel } from '../../bluetooth/acl.js';
import { Att } from '../../bluetooth/att.js';
import { parseHex, toHex } from '../../bluetooth/bytes.js';
import { BluerigError, hasCode } from '../../bluetooth/errors.js';
import { GATT } from '../../bluetooth/uuid.js';
import type { GattClient } from '../../central/gatt/client.js';
import type { GattConnection } from '../../central/gatt/connection.js';
import type { PairingSettings } from '../../host/pairing/options.js';
import { MILLISECOND_US } from '../../text/duration.js';
import type { Platform } from './platforms.js';
import type { Attributes, LinkCall, LinkEvent } from './protocol.js';

const MAX_UNSENT_COMMANDS = 100_000;

/** A refusal leaves things as they were; only the loss of the link matters. */
const tolerated = (error: unknown): undefined => {
  if (hasCode(error, 'att-error')) return undefined;
  throw error;
};

interface Attempt {
  timeoutMs: number | undefined;
  pairing: PairingSettings;
}

/** The system's link to one device, from the attempt to its end. */
export class Peer {
  readonly connection: Promise<GattConnection>;
  readonly #client: GattClient;
  readonly #address: string;
  readonly #platform: Platform;
  readonly #tell: (event: LinkEvent) => void;
  readonly #abort = new AbortController();
  #mtuExchanged = false;
  #unsentCommands = 0;

  constructor(
    client: GattClient,
    address: string,
    platform: Platform,
    { timeoutMs, pairing }: Attempt,
    tell: (event: LinkEvent) => void,
  ) {
    this.#client = client;
    this.#address = address;
    this.#platform = platform;
    this.#tell = (event) => client.host.clock.guard(() => tell(event));
    this.connection = this.#connect(timeoutMs, pairing);
  }

  get ended(): boolean {
    return this.#abort.signal.aborted;
  }

  /** Settles when the controller has let go of the link. */
  end(): Promise<void> {
    this.#abort.abort(new BluerigError('disconnected', 'The attempt to connect was given up.'));
    return this.connection.then(
      ({ link }) => link.ended,
      () => {},
    );
  }

  async perform(call: LinkCall): Promise<unknown> {
    const connection = await this.connection;
    const work = (): Promise<unknown> => this.#perform(connection, call);
    if (!this.#platform.hasSeparateQueues) return connection.enqueue(work);
    if (call.do === 'bond') return work();
    return call.do === 'write' && call.mode === 'command'
      ? this.#sendCommand(connection, call.handle, call.hex)
      : connection.enqueue(work);
  }

  /** Several share a connection event, since none waits for the one before. */
  async #sendCommand(connection: GattConnection, handle: number, hex: string): Promise<void> {
    if (this.#unsentCommands === MAX_UNSENT_COMMANDS)
      throw new BluerigError('out-of-range', `${MAX_UNSENT_COMMANDS} are queued already. Write more slowly.`);
    connection.link.send(Channel.att, Att.writeCommand.write({ handle, value: parseHex(hex) }));
    this.#unsentCommands++;
    await connection.link.flushed();
    this.#unsentCommands--;
    if (connection.lost)
      throw new BluerigError(
        'disconnected',
        'Some were still queued when the link ended. Let a request follow them, and wait for its answer.',
      );
  }

  async #perform(connection: GattConnection, call: LinkCall): Promise<unknown> {
    const { link, security } = connection;
    switch (call.do) {
      case 'read':
        return toHex(await connection.read(call.handle, call.offset));
      case 'write':
        return void (await connection.write(call.handle, parseHex(call.hex), call.mode, call.offset));
      case 'discover':
        return this.#discover(connection, call.whole);
      case 'forgetTable':
        return this.#forgetTable();
      case 'mtu':
        return connection.mtu;
      case 'requestMtu':
        return this.#exchangeMtu(connection);
      case 'rssi':
        return link.readRssi();
      case 'priority':
        return link.requestInterval(call.intervalMs);

      case 'bond':
        return call.passkey === undefined ? security.secure() : security.pairAnew({ passkey: call.passkey });
    }
  }

  async #connect(timeoutMs: number | undefined, pairing: PairingSettings): Promise<GattConnection> {
    const [client, address, abort] = [this.#client, this.#address, this.#abort];
    const { signal } = abort;
    let connection: GattConnection | undefined;
    client.busy = true;
    const expire = (): void =>
      abort.abort(
        new BluerigError(
          'timeout',
          'The device took no connection. It may be off, out of range or fully connected.',
        ),
      );
    const timeout =
      timeoutMs === undefined ? undefined : client.host.clock.after(timeoutMs * MILLISECOND_US, expire);
    const aborted = new Promise<never>((_, reject) =>
      signal.addEventListener('abort', () => {
        timeout?.cancel();
        void connection?.disconnect();
        client.busy = false;
        reject(signal.reason);
      }),
    );
    try {
      const sighting = await Promise.race([
        client.find((found) => client.isSameDevice(found.address, address), signal),
        aborted,
      ]);
      const options = { mtu: this.#platform.mtu, pairing };
      connection = await Promise.race([client.connect(sighting.address, signal, options), aborted]);
      timeout?.cancel();
      await this.#setUp(connection);
      const { link } = connection;
      connection.onLost = () => {
        if (signal.aborted) return;
        abort.abort();
        this.#tell({ about: 'lost', address, reason: link.reason });
      };
      return connection;
    } catch (error) {
      abort.abort();
      throw error;
    }
  }

  async #setUp(connection: GattConnection): Promise<void> {
    const address = this.#address;
    const record = this.#client.recordOf(address);
    if (!record.bond || !this.#platform.cachesTables) this.#forgetTable();
    connection.useTable(record.table ?? []);
    connection.onUpdate = (handle, value) => {
      if (handle !== connection.serviceChangedHandle)
        return this.#tell({ about: 'value', address, handle, hex: toHex(value) });
      this.#forgetTable();
      this.#tell({ about: 'changed', address });
    };
    connection.security.onPairingFailed = () => this.#tell({ about: 'pairingFailed', address });
    connection.security.onPaired = (bond) =>
      this.#tell({
        about: 'paired',
        address,
        identity: bond && { address: bond.peer.address, isRandom: bond.peer.type === 1 },
      });
    const { bond } = record;
    if (!(await connection.security.resume())) {
      this.#forgetTable();
      if (this.#platform.keepsRefusedBond) {
        record.bond = bond;
        throw new BluerigError('refused', 'The device no longer has the key of the bond.');
      }
    }
    if (this.#platform.mtuAskedBy === 'system') await this.#exchangeMtu(connection);
    if (connection.lost) throw connection.lost;
  }

  #forgetTable(): void {
    this.#client.recordOf(this.#address).table = undefined;
  }

  /** A link has one exchange. */
  async #exchangeMtu(connection: GattConnection): Promise<number> {
    if (!this.#mtuExchanged) await connection.exchangeMtu().catch(tolerated);
    this.#mtuExchanged = true;
    return connection.mtu;
  }

  async #discover(connection: GattConnection, whole = false): Promise<Attributes> {
    if (this.#platform.mtuAskedBy === 'discovery') await this.#exchangeMtu(connection);
    const record = this.#client.recordOf(this.#address);
    const table = record.table ?? (await connection.discover());
    if (this.#platform.cachesTables) record.table = table;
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
    return {
      table: table.filter(({ uuid }) => whole || !this.#platform.hiddenServices.includes(uuid)),
      extended,
    };
  }
}
