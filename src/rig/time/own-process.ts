import type { Clock } from '../../sim/clock.js';
import { real } from '../../sim/real-timers.js';
import { WAITING, type Activity } from '../../sim/time/participant.js';
import { VirtualTimers } from './virtual-timers.js';

/** In real time, and less than a test runner's timeout. A test may well start a server that runs until its end. */
const PATIENCE_MS = 3000;

/** Puts this process's timers on the clock, as one of its participants. Returns the function that gives them back. */
export function useVirtualTimers(clock: Clock, warn: (message: string) => void): () => void {
  const timers = new VirtualTimers(clock);
  const { background } = timers;
  const { network, children } = background;
  let waiting: { doing: string; sinceMs: number } | undefined;

  const waitsForOutside = (): boolean => {
    const [child] = children.awaited;
    const doing = network.doing() ?? (child && `waits for its child "${child.name}"`);
    if (doing !== waiting?.doing) waiting = doing ? { doing, sinceMs: real.nowMs() } : undefined;
    if (!waiting || real.nowMs() - waiting.sinceMs < PATIENCE_MS) return waiting !== undefined;
    warn(
      `Your code still ${doing} after ${PATIENCE_MS / 1000} s of real time, so virtual time goes on without that. Start what runs for long before the rig, or call its unref().`,
    );
    waiting = undefined;
    network.abandon();
    children.abandon();
    return false;
  };

  clock.driver.join({
    // An app may pass its work through streams or setImmediate, which take no virtual time.
    usesEventLoop: true,
    activity(): Activity {
      // Reading a file or asking a server takes no virtual time, so that its result comes at the same moment in every run.
      if (background.doing() !== undefined || waitsForOutside()) return 'busy';
      return timers.hasRef ? WAITING : 'idle';
    },
  });
  return () => timers.uninstall();
}
