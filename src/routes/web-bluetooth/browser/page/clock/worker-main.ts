// The script that runs in a Worker before the app's own.

import { patch, prototypeOf } from './patch.js';
import { Scope } from './scope.js';
import {
  onClockMessage,
  tagged,
  type FromWorker,
  type ToWorker,
  type WorkerSetup,
} from './worker-messages.js';

declare const bluerigSetup: WorkerSetup;

/** The Worker was started from a blob, but must see the address of its own script. */
function restoreLocation(url: string): void {
  const resolve = (given: unknown): unknown =>
    given instanceof Request || !URL.canParse(String(given), url) ? given : new URL(String(given), url).href;
  Object.defineProperty(globalThis, 'location', { value: new URL(url), configurable: true });
  patch(globalThis, 'importScripts', (call, _, urls) => call(urls.map(resolve)));
  patch(globalThis, 'fetch', (call, _, [input, ...rest]) => call([resolve(input), ...rest]));
  patch(prototypeOf('XMLHttpRequest'), 'open', (call, _, [method, given, ...rest]) =>
    call([method, resolve(given), ...rest]),
  );
  globalThis.Request = new Proxy(Request, {
    construct: (Stock, [input, ...rest]: unknown[], target) =>
      Reflect.construct(Stock, [resolve(input), ...rest], target) as object,
  });
}

const post = postMessage.bind(globalThis) as (message: object) => void;
const send = (message: FromWorker): void => post(tagged(message));
const scope = new Scope<never>(
  () => {},
  () => send('poke'),
);
onClockMessage<ToWorker>(globalThis, (message) => {
  if ('turn' in message) void scope.take(message.turn).then(send);
  else scope.realm.nowUs = Math.max(scope.realm.nowUs, message.nowUs);
});
patch(globalThis, 'close', (call) => {
  send('closed');
  return call();
});
restoreLocation(bluerigSetup.url);
scope.keepClock(bluerigSetup);
