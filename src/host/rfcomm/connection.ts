import { BluerigError } from '../../bluetooth/errors.js';
import { closedByPeer, DataChannel } from '../data-channel.js';
import { addressByte, FrameType, MessageType } from './frame.js';

import {
  DEFAULT_SETTINGS,
  LINE_ERRORS,
  readModemStatus,
  readSettings,
  READY,
  STOP_SENDING,
  writeModemStatus,
  writeSettings,
  type LineError,
} from './port-settings.js';

const DEFAULT_FRAME_SIZE = 127;
/** The most that parameter negotiation can give. */
export const FIRST_CREDITS = 7;
const CREDIT_WINDOW = 32;
const NOTHING = new Uint8Array();

/** A multiplexer, as its connections need it. */
interface DlcCarrier {
  readonly channel: DataChannel;
  readonly stopped: boolean;
  command(type: number, dlci: number): Promise<boolean>;
  ask(type: number, dlci: number, data: Buffer): Promise<Buffer>;
  sendData(dlci: number, data: Uint8Array, credits?: number): void;
  forget(dlc: Dlc): void;
  warn(message: string): void;
}

/** One data link connection of a multiplexer. */
export class Dlc extends DataChannel {
  readonly dlci: number;
  room = DEFAULT_FRAME_SIZE;
  open = false;
  /** Settles when the other side has answered. */
  closing: Promise<void> | undefined;
  settings = DEFAULT_SETTINGS;
  ownStatus = READY;
  peerStatus = READY;
  onEvent: (event: 'modemStatus' | 'portSettings' | 'lineError', detail: object | LineError) => void =
    () => {};
  readonly #multiplexer: DlcCarrier;
  /** Undefined with a peer that knows no credits. It is stopped by modem status instead. */
  #credits: number | undefined;
  #granted = FIRST_CREDITS;
  #window = FIRST_CREDITS;
  #held = false;
  #stopped = false;

  constructor(multiplexer: DlcCarrier, dlci: number) {
    super(multiplexer.channel);
    this.#multiplexer = multiplexer;
    this.dlci = dlci;
  }

  get mtu(): number {
    return this.room;
  }

  get ready(): boolean {
    return (
      this.#multiplexer.channel.ready &&
      (this.#credits === undefined ? !this.#stopped && !this.#multiplexer.stopped : this.#credits > 0)
    );
  }

  negotiated(frameSize: number, credits: number | undefined): void {
    [this.room, this.#credits] = [frameSize, credits];
  }

  send(data: Uint8Array): void {
    if (this.#credits !== undefined) this.#credits--;
    this.#multiplexer.sendData(this.dlci, data);
  }

  hold(held: boolean): void {
    const changed = held !== this.#held;
    this.#held = held;
    if (this.#credits !== undefined) this.#grant();
    // An unanswered one shows when the link ends.
    else if (changed) this.sendStatus().catch(() => {});
  }

  close(): void {
    if (this.closed || this.closing) return;
    const finish = (): void => this.finish();
    this.closing = this.#multiplexer.command(FrameType.disc, this.dlci).then(finish, finish);
  }

  override finish(error?: BluerigError): void {
    this.#multiplexer.forget(this);
    super.finish(error);
  }

  /** Sends a message about this connection, and gives the answer. */
  ask(type: number, data: Buffer): Promise<Buffer> {
    return this.closed ? Promise.reject(closedByPeer()) : this.#multiplexer.ask(type, this.dlci, data);
  }

  sendStatus(): Promise<Buffer> {
    const stop = this.#held && this.#credits === undefined ? STOP_SENDING : 0;
    return this.ask(
      MessageType.modemStatus,
      Buffer.of(addressByte(this.dlci), writeModemStatus(this.ownStatus) | stop),
    );
  }

  statusCame(bits: number): void {
    const changed = writeModemStatus(this.peerStatus) !== writeModemStatus(readModemStatus(bits));
    this.#stopped = (bits & STOP_SENDING) !== 0;
    this.peerStatus = readModemStatus(bits);
    if (changed) this.onEvent('modemStatus', this.peerStatus);
    this.onReady();
  }

  lineStatusCame(status: number): void {
    const error = (Object.keys(LINE_ERRORS) as LineError[]).find((name) => LINE_ERRORS[name] === status);
    if (error) this.onEvent('lineError', error);
  }

  /** Gives the answer. With only an address, it asks for the settings. */
  settingsCame(data: Buffer): Buffer {
    const changed = readSettings(data);
    this.settings = { ...this.settings, ...changed };
    if (Object.keys(changed).length > 0) this.onEvent('portSettings', { ...this.settings });
    return writeSettings(data.readUInt8(0), this.settings, data.length === 1 ? this.settings : changed);
  }

  receive(data: Buffer, credits = 0): void {
    const overdrawn = this.#credits !== undefined && data.length > 0 && this.#granted-- === 0;
    if (overdrawn) {
      this.close();
      return this.finish(
        new BluerigError(
          'disconnected',
          'The channel was closed, since the other side sent without a credit.',
        ),
      );
    }
    // Bumble sends what its L2CAP channel holds, and real stacks take that.
    if (data.length > this.room)
      this.#multiplexer.warn(
        `${this.peer} sent an RFCOMM frame of more than the ${this.room} bytes that were agreed. It was taken, but other devices may close the channel.`,
      );
    if (data.length > 0) this.onData(data);
    if (this.#credits === undefined) return;
    this.#credits += credits;
    this.#grant();
    if (credits > 0) this.onReady();
  }

  #grant(): void {
    if (this.#held || this.closed || this.closing || this.#granted > this.#window / 2) return;
    this.#multiplexer.sendData(this.dlci, NOTHING, CREDIT_WINDOW - this.#granted);
    this.#granted = this.#window = CREDIT_WINDOW;
  }
}
