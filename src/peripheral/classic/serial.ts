// The services that work on lines: one that answers by rules, and the chat room.

import type { RuleTable } from '../protocol/rule-table.js';
import { perform, ProtocolSession } from '../protocol/session.js';
import { LineSplitter } from '../protocol/splitters.js';
import type { ServedChannel } from './served-channel.js';

const MAX_CHAT_BACKLOG = 2 ** 20;

export async function serveSerial(served: ServedChannel, table: RuleTable): Promise<void> {
  const { channel } = served;
  const session = new ProtocolSession(table, {
    address: channel.peer,
    sendsPackets: false,
    takesUnasked() {
      if (channel.writableNeedDrain) served.warn("lines were dropped, since a client doesn't read them.");
      return !channel.writableNeedDrain;
    },
    send: (bytes) => served.say(bytes),
    warn: (message) => served.warn(message),
  });
  const { dataChannel } = channel;
  const { onClose } = dataChannel;
  dataChannel.onClose = (error) => {
    session.close();
    // An error would discard what has arrived and is still unread. Only a loss of power does that.
    onClose(served.peripheral.powered ? undefined : error);
  };
  await perform(session.greet('open'));
  for await (const chunk of served.input()) await perform(session.receive(chunk));
  session.endOfInput();
}

async function* linesOf(served: ServedChannel): AsyncGenerator<string> {
  const splitter = new LineSplitter((message) => served.warn(message));
  for await (const chunk of served.input()) for (const { line = '' } of splitter.split(chunk)) yield line;
}

export async function serveChat(served: ServedChannel, room: Set<ServedChannel>): Promise<void> {
  room.add(served);
  try {
    for await (const line of linesOf(served)) {
      for (const other of room) {
        if (other === served) continue;
        // Nobody waits for the slowest.
        if (other.channel.writableLength <= MAX_CHAT_BACKLOG)
          served.peripheral.clock.guard(() => other.say(`${line}\r\n`));
        else {
          other.warn(`a client was closed, since it left over ${MAX_CHAT_BACKLOG} bytes of the chat unread.`);
          other.channel.destroy();
        }
      }
    }
  } finally {
    room.delete(served);
  }
}
