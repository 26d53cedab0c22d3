// What the clock needs of the real event loop. It is taken before the page's own scripts and our patches can replace it.

export const realMs = performance.now.bind(performance);
export const realTimeout = setTimeout.bind(globalThis) as (run: TimerHandler, ms?: number) => number;
export const clearRealTimeout = clearTimeout.bind(globalThis) as (id?: number) => void;

const { port1, port2 } = new MessageChannel();
const post = port2.postMessage.bind(port2);
const waiting: (() => void)[] = [];
port1.onmessage = () => waiting.shift()?.();

/** Runs `work` in a task of its own. A message has no minimum delay, as a timer has. */
export const task = (work?: () => void): Promise<void> =>
  new Promise((resolve) => {
    waiting.push(() => {
      resolve();
      work?.();
    });
    post(0);
  });
