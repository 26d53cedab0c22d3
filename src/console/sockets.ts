import type { Server } from 'socket.io';
import { answerMessages } from '../routes/remote/messages.js';
import { checkCommand } from './commands.js';
import { Feed } from './feed.js';
import type { ConsoleState } from './state.js';

const FRAME_MS = 100;
const SAMPLE_MS = 250;
const SCAN_MS = 1000;

/** Keeps every page in step with the state. Returns the way to stop. */
export function serveSockets(io: Server, state: ConsoleState): () => void {
  const pages = new Set<() => void>();
  io.on('connection', (socket) => {
    const feed = new Feed(state);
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
        await state.execute(command);
        if (command.do === 'watch') feed.device = command.device;
        if (command.do === 'filter') feed.filter = command.text;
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
    setInterval(() => state.sample(), SAMPLE_MS),
    setInterval(() => {
      for (const consoleApp of state.apps) {
        if (pages.size > 0 && !state.live.pace.paused) consoleApp.scanAgain();
      }
    }, SCAN_MS),
  ];
  return () => timers.forEach(clearInterval);
}
