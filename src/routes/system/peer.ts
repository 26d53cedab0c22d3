import { Channel } from '../../bluetooth/acl.js';
import { Att } from '../../bluetooth/att.js';
import { parseHex, toHex } from '../../bluetooth/bytes.js';
import { BluerigError, hasCode, messageOf } from '../../bluetooth/errors.js';
import { GATT } from '../../bluetooth/uuid.js';
import type { Phone } from '../../central/gatt/phone.js';
import type { Session } from '../../central/gatt/session.js';
import type { PairingSettings } from '../../host/pairing/options.js';
import { MILLISECOND_US } from '../../text/duration.js';
import type { Platform } from './platforms.js';
import type { Attributes, LinkCall, LinkEvent } from './protocol.js';

const MAX_UNSENT_COMMANDS = 100_000;

/** For the system's own requests: an ATT error leaves things as they were, and only a lost link matters. */
const ignoreRefusal = (error: unknown): undefined => {
  if (hasCode(error, 'att-error')) return undefined;
  throw error;
};

interface Attempt {
  timeoutMs: number | undefined;
  pairing: PairingSettings;
  /** The app's last link to this device, which may still be sending. */
  earlier: Peer | undefined;
}

/** One app's connection to one device, from the attempt to its end. It runs the app's calls on the phone's session. */
export class Peer {
  readonly session: Promise<Session>;
  readonly #phone: Phone;
  readonly #address: string;
  readonly #platform: Platform;
  readonly #emit: (event: LinkEvent) => void;
  readonly #abort = new AbortController();
  #unsentCommands = 0;
  /** Settles when the link, which the app has ended, has sent its last writes. */
  #lingering: Promise<void> | undefined;

  constructor(
    phone: Phone,
    address: string,
    platform: Platform,
    attempt: Attempt,
    emit: (event: LinkEvent) => void,
  ) {
    this.#phone = phone;
    this.#address = address;
    this.#platform = platform;
    this.#emit = (event) => phone.host.clock.guard(() => emit(event));
    this.session = this.#connect(attempt);
  }

  get ended(): boolean {
    return this.#abort.signal.aborted;
  }

  /** Settles when the controller has let go of the link. */
  end(): Promise<void> {
    this.#abort.abort(new BluerigError('disconnected', 'The attempt to connect was given up.'));
    return this.session.then(
      ({ connection }) => connection.ended,
      () => {},
    );
  }

  async perform(call: LinkCall): Promise<unknown> {
    const session = await this.session;
    const work = (): Promise<unknown> => this.#perform(session, call);
    if (!this.#platform.hasSeparateQueues) return session.enqueue(work);
    if (call.do === 'bond') return work();
    return call.do === 'write' && call.mode === 'command'
      ? this.#sendCommand(session, call.handle, call.hex)
      : session.enqueue(work);
  }

  /** A write without response doesn't wait for the one before, so several share a connection event. */
  async #sendCommand(session: Session, handle: number, hex: string): Promise<void> {
    if (this.#unsentCommands === MAX_UNSENT_COMMANDS)
      throw new BluerigError('out-of-range', `${MAX_UNSENT_COMMANDS} are queued already. Write more slowly.`);
    session.connection.send(Channel.att, Att.writeCommand.write({ handle, value: parseHex(hex) }));
    this.#unsentCommands++;
    await session.connection.flushed();
    this.#unsentCommands--;
    if (session.lost)
      throw new BluerigError(
        'disconnected',
        'Some were still queued when the link ended. Let a request follow them, and wait for its answer.',
      );
  }

  /** Returns before the packet is on the air, unless this connection event is full. */
  async #handOverCommand(session: Session, handle: number, hex: string, perEvent: number): Promise<void> {
    while (this.#unsentCommands >= perEvent) await session.connection.flushed();
    if (session.lost) throw session.lost;
    this.#sendCommand(session, handle, hex).catch((error: unknown) =>
      this.#phone.host.warn(
        `A write without response seemed to succeed, and may have been lost. ${messageOf(error)}`,
      ),
    );
  }

  async #perform(session: Session, call: LinkCall): Promise<unknown> {
    const { connection, security } = session;
    const { commandsPerEvent } = this.#platform;
    if (this.#lingering) throw new BluerigError('disconnected', 'The app disconnected.');
    if (commandsPerEvent && call.do === 'write' && call.mode === 'command')
      return this.#handOverCommand(session, call.handle, call.hex, commandsPerEvent);
    switch (call.do) {
      case 'read':
        return toHex(await session.read(call.handle, call.offset));
      case 'write':
        return void (await session.write(call.handle, parseHex(call.hex), call.mode, call.offset));
      case 'subscribe':
        return void (await session.subscribe(call.characteristic, call.kind));
      case 'discover':
        return this.#discover(session, call.whole);
      case 'forgetTable':
        return session.forgetTable();
      case 'mtu':
        return session.mtu;
      case 'requestMtu':
        return session.exchangeMtu().then(() => session.mtu);
      case 'rssi':
        return connection.readRssi();
      case 'priority':
        return connection.requestInterval(call.intervalMs);

      case 'bond':
        return call.passkey === undefined ? security.secure() : security.pairAnew({ passkey: call.passkey });
    }
  }

  async #connect({ timeoutMs, pairing, earlier }: Attempt): Promise<Session> {
    const phone = this.#phone;
    const address = this.#address;
    const abort = this.#abort;
    const { signal } = abort;
    let session: Session | undefined;
    const expire = (): void =>
      abort.abort(
        new BluerigError(
          'timeout',
          'The device took no connection. It may be off, out of range or fully connected.',
        ),
      );
    const timeout =
      timeoutMs === undefined ? undefined : phone.host.clock.after(timeoutMs * MILLISECOND_US, expire);
    const aborted = new Promise<never>((_, reject) =>
      signal.addEventListener('abort', () => {
        timeout?.cancel();
        if (this.#platform.sendsCommandsBeforeEnd && this.#unsentCommands > 0)
          this.#lingering = session?.connection.flushed().then(() => session?.disconnect());
        else void session?.disconnect();
        reject(signal.reason);
      }),
    );
    try {
      if (earlier && earlier.#lingering) await Promise.race([earlier.#lingering, aborted]);
      const sighting = await Promise.race([phone.findAgain(address, signal), aborted]);
      const options = { ...this.#platform, pairing };
      session = await Promise.race([phone.connect(sighting, signal, options), aborted]);
      timeout?.cancel();
      await this.#setUp(session);
      const { connection } = session;
      session.onLost = () => {
        if (signal.aborted) return;
        abort.abort();
        this.#emit({ about: 'lost', address, reason: connection.reason });
      };
      return session;
    } catch (error) {
      abort.abort();
      throw error;
    }
  }

  async #setUp(session: Session): Promise<void> {
    const address = this.#address;
    session.onUpdate = (handle, value) => {
      if (handle !== session.serviceChangedHandle)
        this.#emit({ about: 'value', address, handle, hex: toHex(value) });
    };
    session.onTableChanged = () => this.#emit({ about: 'changed', address });
    session.security.onPairingFailed = () => this.#emit({ about: 'pairingFailed', address });
    session.security.onPaired = (bond) =>
      this.#emit({
        about: 'paired',
        address,
        identity: bond && { address: bond.peer.address, isRandom: bond.peer.type === 1 },
      });
    await session.resumeBond();
    if (this.#platform.mtuAskedBy === 'system') await session.exchangeMtu();
    if (session.lost) throw session.lost;
    if (this.#platform.cachesName)
      session
        .enqueue(() => session.cacheName())
        // The app hears of a lost link anyway, and a device need not have a name.
        .then(
          (name) => this.#emit({ about: 'named', address, name }),
          () => {},
        );
  }

  async #discover(session: Session, whole = false): Promise<Attributes> {
    if (this.#platform.mtuAskedBy === 'discovery') await session.exchangeMtu();
    const table = await session.table();
    const extended: Attributes['extended'] = {};
    for (const characteristic of table.flatMap(({ characteristics }) => characteristics)) {
      const { handle, descriptors } = characteristic;
      if (handle === session.serviceChangedHandle)
        await session.subscribe(characteristic, 'indicate').catch(ignoreRefusal);
      for (const descriptor of descriptors.filter(({ uuid }) => uuid === GATT.extendedProperties))
        extended[handle] = (await session.read(descriptor.handle).catch(ignoreRefusal))?.[0] ?? 0;
    }
    session.connection.relax();
    return {
      table: table.filter(({ uuid }) => whole || !this.#platform.hiddenServices.includes(uuid)),
      extended,
    };
  }
}
