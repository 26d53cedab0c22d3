import { Events, type Command } from '../../bluetooth/hci.js';
import type { Fields, ValuesOf } from '../../bluetooth/layout.js';
import { Status } from '../../bluetooth/status.js';
import type { Controller } from '../controller.js';

/** A status other than success, or what the command returns, or what follows the answer; nothing means success. */
export type Outcome = number | { status?: number; returned?: Buffer; afterwards?: () => void } | void;
type Handler = (controller: Controller, packet: Buffer) => void;

/** The commands that one kind of controller implements. */
export class CommandSet {
  /** It lists exactly those (Core Vol 4 Part E 6.27). */
  readonly supported = Buffer.alloc(64);
  readonly #handlers: Map<number, Handler>;

  constructor(base?: CommandSet) {
    this.#handlers = new Map(base && base.#handlers);
    base?.supported.copy(this.supported);
  }

  readonly on = <F extends Fields>(
    command: Command<F>,
    listedAt: readonly [octet: number, bit: number] | undefined,
    answer: 'complete' | 'status',
    run: (controller: Controller, values: ValuesOf<F>) => Outcome,
  ): void => {
    if (listedAt) this.supported[listedAt[0]] = this.supported.readUInt8(listedAt[0]) | (1 << listedAt[1]);
    this.#handlers.set(command.opcode, (controller, packet) => {
      const values = packet[3] === packet.length - 4 ? command.read(packet) : undefined;
      const outcome = values ? run(controller, values) : Status.invalidParameters;
      const details = typeof outcome === 'number' ? { status: outcome } : outcome || {};
      const header = { credits: 1, opcode: command.opcode, status: details.status ?? Status.success };
      if (answer === 'status') controller.emit(Events.commandStatus, header);
      else
        controller.emit(Events.commandComplete, { ...header, returned: details.returned ?? Buffer.alloc(0) });
      details.afterwards?.();
    });
  };

  execute(controller: Controller, packet: Buffer): void {
    if (packet.length < 4) return;
    const opcode = packet.readUInt16LE(1);
    const handler = this.#handlers.get(opcode);
    if (handler) return handler(controller, packet);
    const returned = Buffer.alloc(0);
    controller.emit(Events.commandComplete, { credits: 1, opcode, status: Status.unknownCommand, returned });
  }
}

export const LE_COMMANDS = new CommandSet();
export const { on } = LE_COMMANDS;

export const within = (value: number, min: number, max: number): boolean => value >= min && value <= max;
