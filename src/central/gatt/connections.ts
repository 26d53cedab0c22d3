import type { Address, TypedAddress } from '../../bluetooth/address.js';
import { BluerigError, Refusal } from '../../bluetooth/errors.js';
import { Commands } from '../../bluetooth/hci.js';
import { Status } from '../../bluetooth/status.js';
import type { Host } from '../../sim/stacks/load.js';
import { Connection } from './connection.js';
import type { NobleConnection, NobleHost } from './noble-host.js';
import type { Sighting } from './sighting.js';

/** One attempt to connect to a device, and then its connection. */
interface Attempt {
  peer: TypedAddress;
  phy: Sighting['phy'];
  signal: AbortSignal;
  connection?: Connection;
  resolve: (connection: Connection) => void;
  reject: (error: BluerigError) => void;
}

const SWITCHED_OFF = 'the adapter was switched off';

const notMade = (cause: string): BluerigError =>
  new BluerigError('disconnected', `The connection could not be made: ${cause}.`);

const isEnding = ({ connection, signal }: Attempt): boolean =>
  connection ? connection.lost !== undefined : signal.aborted;

/** A phone's connections, and its attempts at them. A controller makes one request at a time, so that covers all attempts. */
export class Connections {
  readonly #host: Host;
  readonly #noble: NobleHost;
  /** By address. `over` settles once the controller has let go of the attempt or its link. */
  readonly #all = new Map<Address, { attempt: Attempt; over: Promise<void> }>();
  readonly #waiting = new Map<Address, Attempt>();
  readonly byHandle = new Map<number, Connection>();
  #request: 'none' | 'sent' | 'cancelled' = 'none';

  constructor(host: Host, noble: NobleHost) {
    this.#host = host;
    this.#noble = noble;
  }

  get active(): boolean {
    return [...this.#all.values()].some(({ attempt }) => !isEnding(attempt));
  }

  get isConnecting(): boolean {
    return this.#waiting.size > 0;
  }

  /** Settles once all that are ending now are over. */
  get ended(): Promise<unknown> {
    return Promise.all(
      [...this.#all.values()].flatMap(({ attempt, over }) => (isEnding(attempt) ? over : [])),
    );
  }

  /** A controller has at most one link to a device. Returns undefined if there is none to wait for. */
  endOfLinkTo(address: Address): Promise<void> | undefined {
    const { attempt, over } = this.#all.get(address) ?? {};
    if (attempt && !isEnding(attempt))
      this.#host.warn(
        `${this.#host.name}: two apps on this phone want ${address}, and the second waits until the first has disconnected. Give them phones of their own, with "as".`,
      );
    return over;
  }

  async open({ address, addressType, phy }: Sighting, signal: AbortSignal): Promise<Connection> {
    for (let over; (over = this.endOfLinkTo(address));) await over;
    if (signal.aborted) throw notMade('the attempt was given up');
    if (!this.#noble.powered) throw notMade(SWITCHED_OFF);
    const peer = { type: Number(addressType === 'random'), address };
    let attempt!: Attempt;
    const made = new Promise<Connection>(
      (resolve, reject) => (attempt = { peer, phy, signal, resolve, reject }),
    );
    const forget = (): void => void this.#all.delete(address);
    this.#all.set(address, { attempt, over: made.then(({ ended }) => ended).then(forget, forget) });
    this.#waiting.set(address, attempt);
    signal.addEventListener('abort', () => this.#waiting.get(address) === attempt && this.#updateRequest());
    this.#updateRequest();
    return made;
  }

  connected(address: Address, noble: NobleConnection): void {
    const attempt = this.#waiting.get(address);
    this.#waiting.delete(address);
    if (attempt) {
      attempt.connection = new Connection(noble, this.#host, attempt.peer, attempt.phy);
      this.byHandle.set(noble.handle, attempt.connection);
      if (attempt.signal.aborted) attempt.connection.end();
      attempt.resolve(attempt.connection);
    } else noble.hci.disconnect(noble.handle);
    this.#requestEnded(notMade('the attempt was given up'), isEnding);
  }

  /** A request that was cancelled has failed only those who gave up. */
  connectFailed(cause: string, status: number): void {
    const error =
      status === Status.connectionLimit
        ? new Refusal(status, 'The adapter holds as many links as it can. End one of them first.')
        : notMade(cause);
    this.#requestEnded(error, this.#request === 'cancelled' ? isEnding : () => true);
  }

  switchedOff(): void {
    this.#requestEnded(notMade(SWITCHED_OFF), () => true);
  }

  disconnected(handle: number, reason: number): void {
    const connection = this.byHandle.get(handle);
    this.byHandle.delete(handle);
    connection?.disconnected(reason);
  }

  #requestEnded(error: BluerigError, hasFailed: (attempt: Attempt) => boolean): void {
    this.#request = 'none';
    for (const [address, attempt] of this.#waiting) {
      if (!hasFailed(attempt)) continue;
      this.#waiting.delete(address);
      attempt.reject(error);
    }
    if (this.#waiting.size > 0) this.#updateRequest();
  }

  /** A request can't be changed, so it is cancelled, and made anew once the controller has confirmed that. */
  #updateRequest(): void {
    const { gap } = this.#noble;
    if (this.#request === 'cancelled') return;
    if (this.#request === 'sent') gap.command(Commands.leCreateConnectionCancel.write({}));
    else gap.createConnection([...this.#waiting.values()].map(({ peer }) => peer));
    this.#request = this.#request === 'sent' ? 'cancelled' : 'sent';
  }
}
