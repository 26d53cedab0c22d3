import type { Server, Socket } from 'socket.io';
import { BluerigError, messageOf } from '../bluetooth/errors.js';
import { checkCommand } from './commands.js';
import type { Desk } from './desk.js';
import { Feed } from './feed.js';
import type { Answer } from './protocol.js';

const FRAME_MS = 100;
const SAMPLE_MS = 250;
const SCAN_MS = 1000;
const MAX_WAITING_COMMANDS = 200;

/** Answers every message, whatever its name, with `{ result }` or `{ error }`. */
export function answerMessages(
  socket: Socket,
  name: string,
  run: (message: unknown) => Promise<object>,
): void {
  let waiting = 0;
  const attempt = async (event: unknown, message: unknown): Promise<object> => {
    if (event !== name) throw new BluerigError('not-found', `The only message is "${name}".`);
    if (waiting > MAX_WAITING_COMMANDS)
      throw new BluerigError('out-of-range', 'Too many commands are waiting. Is the rig paused?');
    return run(message);
  };
  socket.onAny((event: unknown, ...parts: unknown[]) => {
    const reply = parts.at(-1);
    waiting++;
    void attempt(event, parts[0])
      .catch((error: unknown): Answer => ({ error: messageOf(error) }))
      .then((answer) => {
        waiting--;
        if (typeof reply === 'function') (reply as (answer: object) => void)(answer);
        else if ('error' in answer) socket.emit('refused', answer);
      });
  });
}

/** Keeps every page in step with the desk. Returns the way to stop. */
export function serveSockets(io: Server, desk: Desk): () => void {
  const pages = new Set<() => void>();
  io.on('connection', (socket) => {
    const feed = new Feed(desk);
    let unacknowledged = 0;
    const push = (): void => {
      const frame = feed.next();
      if (!frame) return;
      unacknowledged++;
      socket.emit('frame', frame, () => unacknowledged--);
    };
    // A page that is slow to take a frame gets the next one later, not a queue of them.
    const tick = (): void => void (unacknowledged === 0 && push());
    pages.add(tick);
    socket.on('disconnect', () => pages.delete(tick));
    answerMessages(socket, 'command', async (message) => {
      const command = checkCommand(message);
      try {
        await desk.execute(command);
        if (command.do === 'watch') feed.device = command.device;
        return {};
      } finally {
        // Before the answer, so that a field never shows its old value in between.
        if (unacknowledged < 3) push();
      }
    });
    push();
  });

  const timers = [
    setInterval(() => pages.forEach((tick) => tick()), FRAME_MS),
    setInterval(() => desk.sample(), SAMPLE_MS),
    setInterval(() => {
      for (const seat of desk.seats) {
        if (pages.size > 0 && !desk.live.pace.paused) seat.scanAgain();
      }
    }, SCAN_MS),
  ];
  return () => timers.forEach(clearInterval);
}
