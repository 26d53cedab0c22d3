import { checkArgument } from '../../scenario/load.js';
import { mapping } from '../../scenario/schema/parts.js';
import { flag, oneOf, word } from '../../scenario/schema/scalars.js';
import { Channel } from '../channel.js';
import type { Dlc } from './connection.js';
import { addressByte, MessageType } from './frame.js';
import {
  CHOICES,
  LINE_ERRORS,
  MODEM_KEYS,
  readSettings,
  writeSettings,
  type LineError,
  type ModemStatus,
  type PortSettings,
} from './port-settings.js';

const modemChange = mapping(Object.fromEntries(MODEM_KEYS.map((key) => [key, flag.optional()])));
const settingsChange = mapping(
  Object.fromEntries(
    Object.entries(CHOICES).map(([key, choices]) => [key, oneOf<unknown>(choices).optional()]),
  ),
);
const lineError = word(Object.keys(LINE_ERRORS) as LineError[]);

const given = (change: object): object =>
  Object.fromEntries(Object.entries(change).filter(([, value]) => value !== undefined));

/** An RFCOMM channel. It also emits `modemStatus`, `portSettings` and `lineError`, with what the other side sent. */
export class SerialPort extends Channel {
  readonly #dlc: Dlc;

  /** @internal */
  constructor(dlc: Dlc) {
    super(dlc, false);
    this.#dlc = dlc;
    dlc.onEvent = (event, detail) => this.emit(event, detail);
  }

  get channel(): number {
    return this.#dlc.dlci >> 1;
  }

  /** The other side's signals. */
  get modemStatus(): ModemStatus {
    return { ...this.#dlc.peerStatus };
  }

  /** The port's settings. They don't affect the air, which is as fast at any baud rate. */
  get portSettings(): PortSettings {
    return { ...this.#dlc.settings };
  }

  async setModemStatus(change: Partial<ModemStatus>): Promise<void> {
    const dlc = this.#dlc;
    dlc.ownStatus = { ...dlc.ownStatus, ...given(checkArgument('setModemStatus', modemChange, change)) };
    await dlc.clock.wait(dlc.sendStatus());
  }

  /** Asks for other settings, and returns those that now apply, since the other side may not accept all. */
  async setPortSettings(change: Partial<PortSettings>): Promise<PortSettings> {
    const dlc = this.#dlc;
    const wanted = given(checkArgument('setPortSettings', settingsChange, change));
    const request = writeSettings(addressByte(dlc.dlci), { ...dlc.settings, ...wanted }, wanted);
    const taken = readSettings(await dlc.clock.wait(dlc.ask(MessageType.portSettings, request)));
    dlc.settings = { ...dlc.settings, ...taken };
    return this.portSettings;
  }

  async reportLineError(error: LineError): Promise<void> {
    const dlc = this.#dlc;
    const status = LINE_ERRORS[checkArgument('reportLineError', lineError, error)];
    await dlc.clock.wait(dlc.ask(MessageType.lineStatus, Buffer.of(addressByte(dlc.dlci), status)));
  }
}
