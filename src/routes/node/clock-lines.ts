// The clock protocol between the rig and a program: one JSON object on each line. docs/clock-protocol.md describes it.

import type { Socket } from 'node:net';
import type { Report } from '../../sim/time/turns.js';

/** An HCI packet as hex, to or from one of the program's adapters, which it numbers itself. Without a packet, it opens or closes one. */
export type AdapterMessage = { adapter: number } & ({ packet: string } | { open: boolean });

export interface Welcome {
  nowUs: number;
  /** The date at which the rig's clock was at zero. */
  epochMs: number;
  seed: number;
}

export type FromProgram = { join: string; name: string } | { poke: true } | Report<AdapterMessage>;

export const writeLine = (socket: Socket, message: object): void =>
  void socket.write(`${JSON.stringify(message)}\n`);

export function readLines(socket: Socket, onLine: (line: string) => void): void {
  let rest = '';
  socket.setEncoding('utf8').on('data', (text: string) => {
    const lines = (rest + text).split('\n');
    rest = lines.pop() ?? '';
    for (const line of lines) onLine(line);
  });
}
