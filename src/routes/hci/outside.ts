import { BluerigError } from '../../bluetooth/errors.js';
import { Commands, Events, PacketType } from '../../bluetooth/hci.js';
import { adapterTransport, tcpTransport, type HciTransport, type TransportEvents } from './transport.js';

const COMMAND_TIMEOUT_MS = 5000;

export type ControllerLocation = { adapter: number } | { hci: { host: string; port: number } };

/** A real adapter, or a controller over TCP. As a kernel would, it sends one command at a time, which bleno and noble don't. */
export class OutsideHci {
  /** How the command line chose it. */
  readonly option: string;
  user: TransportEvents | undefined;
  readonly #transport: HciTransport;
  #waiting: { packet: Buffer; onAnswer?: () => void }[] = [];
  #timeout: NodeJS.Timeout | undefined;
  #lost: BluerigError | undefined;
  readonly #onLoss = new Set<(error: BluerigError) => void>();

  private constructor(where: ControllerLocation) {
    const events: TransportEvents = {
      packet: (packet) => this.#receive(packet),
      lost: (error) => this.#lose(error),
    };
    this.option =
      'adapter' in where ? `--adapter ${where.adapter}` : `--hci ${where.hci.host}:${where.hci.port}`;
    this.#transport =
      'adapter' in where
        ? adapterTransport(where.adapter, events)
        : tcpTransport(where.hci.host, where.hci.port, events);
  }

  static async open(where: ControllerLocation): Promise<OutsideHci> {
    const outside = new OutsideHci(where);
    try {
      await outside.reset();
    } catch (error) {
      outside.close();
      throw error instanceof BluerigError ? new BluerigError('not-found', error.message) : error;
    }
    return outside;
  }

  send(packet: Buffer): void {
    if (this.#lost) return this.user?.lost(this.#lost);
    if (packet[0] === PacketType.command) this.#enqueue({ packet });
    else this.#transport.write(packet);
  }

  /** Drops the commands that have yet to go. The user sees nothing until it is done. */
  reset(): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.#lost) return reject(this.#lost);
      this.#onLoss.add(reject);
      this.#waiting = this.#waiting.filter(({ onAnswer }, index) => index === 0 || onAnswer);
      const onAnswer = (): void => {
        this.#onLoss.delete(reject);
        resolve();
      };
      this.#enqueue({ packet: Commands.reset.write({}), onAnswer });
    });
  }

  close(): void {
    clearTimeout(this.#timeout);
    this.#transport.close();
  }

  #enqueue(command: { packet: Buffer; onAnswer?: () => void }): void {
    if (this.#waiting.push(command) === 1) this.#sendFirst();
  }

  #sendFirst(): void {
    const [first] = this.#waiting;
    clearTimeout(this.#timeout);
    if (!first) return;
    const message = `The controller (${this.option}) did not answer a command within 5 s. Check that it is a Bluetooth controller, and restart it.`;
    this.#timeout = setTimeout(() => this.#lose(new BluerigError('timeout', message)), COMMAND_TIMEOUT_MS);
    this.#transport.write(first.packet);
  }

  #receive(packet: Buffer): void {
    const [first] = this.#waiting;
    if (!this.#waiting.some(({ onAnswer }) => onAnswer)) this.user?.packet(packet);
    const answered = (Events.commandComplete.read(packet) ?? Events.commandStatus.read(packet))?.opcode;
    if (!first || answered !== first.packet.readUInt16LE(1)) return;
    this.#waiting.shift();
    this.#sendFirst();
    first.onAnswer?.();
  }

  #lose(error: BluerigError): void {
    clearTimeout(this.#timeout);
    this.#lost ??= error;
    for (const reject of this.#onLoss) reject(error);
    this.user?.lost(error);
  }
}
