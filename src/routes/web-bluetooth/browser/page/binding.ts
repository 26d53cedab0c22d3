import type { Call, SystemApi, SystemEvent, Reply } from '../../../system/protocol.js';
import type { BindingMessage } from '../../setup.js';

/** The test runner defines the first, and calls the second. */
declare const bluerigSend: (number: number, call?: Call) => Promise<void>;

export function bindingSystem(): SystemApi {
  const waiting = new Map<number, (reply: Reply) => void>();
  let tell = (_event: SystemEvent): void => {};
  let calls = 0;
  const receive = (message: BindingMessage): void => {
    if ('event' in message) return tell(message.event);
    waiting.get(message.number)?.(message.reply);
    waiting.delete(message.number);
  };
  Object.defineProperty(globalThis, 'bluerigReceive', { value: receive });
  // Ends the links of the document before this one.
  void bluerigSend(0);
  return {
    call: (call) =>
      new Promise((resolve, reject) => {
        waiting.set(++calls, resolve);
        bluerigSend(calls, call).catch(reject);
      }),
    onEvent: (listener) => (tell = listener),
  };
}
