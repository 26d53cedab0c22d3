import { Events } from '../../bluetooth/hci.js';
import { Status } from '../../bluetooth/status.js';
import type { Controller } from '../controller.js';

/** A status other than success, or what the command returns, or what follows the answer; nothing means success. */
export type Outcome = number | { status?: number; returned?: Buffer; afterwards?: () => void } | void;
/** A command whose parameters are `Values`. */
export type CommandWith<Values> = { opcode: number; read(packet: Buffer): Values | undefined };

/** A command's place in Supported Commands. */
export type Listing = readonly [octet: number, bit: number];

type Handler = (controller: Controller, packet: Buffer) => void;

/** A host waits for a Command Status from these, even to have them refused. */
const ANSWERED_BY_STATUS = new Set([
  0x0401, 0x0405, 0x0407, 0x0409, 0x040a, 0x040f, 0x0411, 0x0413, 0x0415, 0x0417, 0x0419, 0x041b, 0x041c,
  0x041f, 0x0428, 0x0429, 0x042a, 0x043d, 0x043e, 0x043f, 0x0443, 0x0444, 0x0801, 0x0803, 0x0804, 0x0805,
  0x0806, 0x0807, 0x080b, 0x0810, 0x0c53, 0x0c5f, 0x2025, 0x2026, 0x2044, 0x205e, 0x2064, 0x2066, 0x2068,
  0x2069, 0x206a, 0x206b, 0x206d, 0x2077, 0x207e, 0x2085,
]);

/** The commands that one kind of controller implements. */
export class CommandSet {
  /** It lists exactly those (Core Vol 4 Part E 6.27). */
  readonly supported = Buffer.alloc(64);
  readonly #handlers: Map<number, Handler>;

  constructor(base?: CommandSet) {
    this.#handlers = new Map(base && base.#handlers);
    base?.supported.copy(this.supported);
  }

  readonly on = <Values>(
    command: CommandWith<Values>,
    listedAt: Listing | undefined,
    answer: 'complete' | 'status' | 'only-errors',
    run: (controller: Controller, values: Values) => Outcome,
  ): void => {
    if (listedAt) this.supported[listedAt[0]] = this.supported.readUInt8(listedAt[0]) | (1 << listedAt[1]);
    this.#handlers.set(command.opcode, (controller, packet) => {
      const values = packet[3] === packet.length - 4 ? command.read(packet) : undefined;
      const outcome = values ? run(controller, values) : Status.invalidParameters;
      const details = typeof outcome === 'number' ? { status: outcome } : outcome || {};
      const header = { credits: 1, opcode: command.opcode, status: details.status ?? Status.success };
      if (answer === 'status') controller.emit(Events.commandStatus, header);
      else if (answer === 'complete' || header.status !== Status.success)
        controller.emit(Events.commandComplete, { ...header, returned: details.returned ?? Buffer.alloc(0) });
      details.afterwards?.();
    });
  };

  execute(controller: Controller, packet: Buffer): void {
    if (packet.length < 4) return;
    const opcode = packet.readUInt16LE(1);
    const handler = this.#handlers.get(opcode);
    if (handler) return handler(controller, packet);
    const refusal = { credits: 1, opcode, status: Status.unknownCommand };
    if (ANSWERED_BY_STATUS.has(opcode)) controller.emit(Events.commandStatus, refusal);
    else controller.emit(Events.commandComplete, { ...refusal, returned: Buffer.alloc(0) });
  }
}

export const LE_COMMANDS = new CommandSet();
export const { on } = LE_COMMANDS;

export const within = (value: number, min: number, max: number): boolean => value >= min && value <= max;

/** For a command that advertises, scans or connects: the two kinds don't mix (Core Vol 4 Part E 3.1.1). */
function registrarOf(kind: 'legacy' | 'extended'): typeof on {
  return (command, listedAt, answer, run) =>
    on(command, listedAt, answer, (controller, values) =>
      (controller.commandKind ??= kind) === kind ? run(controller, values) : Status.commandDisallowed,
    );
}

export const onLegacy = registrarOf('legacy');
export const onExtended = registrarOf('extended');
