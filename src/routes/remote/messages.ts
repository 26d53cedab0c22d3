import type { Socket } from 'socket.io';
import { BluerigError, invalidValue, messageOf, notFound } from '../../bluetooth/errors.js';

export const MAX_MESSAGE_BYTES = 16_384;
export const MAX_WAITING_COMMANDS = 200;
export const MAX_FAULTS = 100;

/** A message is JSON text, so that its size is known before it is parsed. */
export function parseMessage(message: unknown, limit = MAX_MESSAGE_BYTES): unknown {
  if (typeof message !== 'string') throw invalidValue('A message is JSON in a string.');
  if (Buffer.byteLength(message) > limit) {
    throw new BluerigError('too-long', `A message has at most ${limit} bytes. Send a shorter value.`);
  }
  try {
    return JSON.parse(message);
  } catch {
    throw invalidValue('The message is not JSON.');
  }
}

/** Answers every message, whatever its name, with `{ result }` or `{ error }`. */
export function answerMessages(
  socket: Socket,
  name: string,
  run: (message: unknown) => Promise<object>,
): void {
  let waiting = 0;
  const attempt = async (event: unknown, message: unknown): Promise<object> => {
    if (event !== name) throw notFound(`The only message is "${name}".`);
    if (waiting > MAX_WAITING_COMMANDS)
      throw new BluerigError('out-of-range', 'Too many commands are waiting. Is the rig paused?');
    return run(message);
  };
  socket.onAny((event: unknown, ...parts: unknown[]) => {
    const reply = parts.at(-1);
    waiting++;
    void attempt(event, parts[0])
      .catch((error: unknown) => ({ error: messageOf(error) }))
      .then((answer) => {
        waiting--;
        if (typeof reply === 'function') (reply as (answer: object) => void)(answer);
        else if ('error' in answer) socket.emit('refused', answer);
      });
  });
}
