import { Events, type Command } from '../../bluetooth/hci.js';
import type { Fields, ValuesOf } from '../../bluetooth/layout.js';
import { Status } from '../../bluetooth/status.js';
import type { Controller } from '../controller.js';

/** A status other than success, or what the command returns, or what follows the answer; nothing means success. */
export type Outcome = number | { status?: number; returned?: Buffer; afterwards?: () => void } | void;
type Handler = (controller: Controller, packet: Buffer) => void;

const handlers = new Map<number, Handler>();

/** A controller lists exactly the commands that it implements (Core Vol 4 Part E 6.27). */
export const SUPPORTED_COMMANDS = Buffer.alloc(64);

export function on<F extends Fields>(
  command: Command<F>,
  listedAt: readonly [octet: number, bit: number] | undefined,
  answer: 'complete' | 'status',
  run: (controller: Controller, values: ValuesOf<F>) => Outcome,
): void {
  if (listedAt)
    SUPPORTED_COMMANDS[listedAt[0]] = SUPPORTED_COMMANDS.readUInt8(listedAt[0]) | (1 << listedAt[1]);
  handlers.set(command.opcode, (controller, packet) => {
    const values = packet[3] === packet.length - 4 ? command.read(packet) : undefined;
    const outcome = values ? run(controller, values) : Status.invalidParameters;
    const details = typeof outcome === 'number' ? { status: outcome } : outcome || {};
    const header = { credits: 1, opcode: command.opcode, status: details.status ?? Status.success };
    if (answer === 'status') controller.emit(Events.commandStatus, header);
    else
      controller.emit(Events.commandComplete, { ...header, returned: details.returned ?? Buffer.alloc(0) });
    details.afterwards?.();
  });
}

export function execute(controller: Controller, packet: Buffer): void {
  if (packet.length < 4) return;
  const opcode = packet.readUInt16LE(1);
  const handler = handlers.get(opcode);
  if (handler) return handler(controller, packet);
  const returned = Buffer.alloc(0);
  controller.emit(Events.commandComplete, { credits: 1, opcode, status: Status.unknownCommand, returned });
}

export const within = (value: number, min: number, max: number): boolean => value >= min && value <= max;
