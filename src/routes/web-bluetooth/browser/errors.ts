import type { Call, SystemApi, Reply, Results } from '../../system/protocol.js';
import { ofFailedCall, type ChromeError } from './chrome-errors.js';

export type ErrorName =
  | 'AbortError'
  | 'InvalidModificationError'
  | 'InvalidStateError'
  | 'NetworkError'
  | 'NotFoundError'
  | 'NotSupportedError'
  | 'SecurityError';

const chromeErrors = new WeakMap<object, ChromeError>();

/** Notes what a page gets in place of `error` under `chrome`. */
export function inChrome(error: DOMException, chrome: ChromeError | undefined): DOMException {
  if (chrome) chromeErrors.set(error, chrome);
  return error;
}

export const failure = (name: ErrorName, message: string, chrome?: ChromeError): DOMException =>
  inChrome(new DOMException(message, name), chrome);

export const notConnected = (chrome: ChromeError): DOMException =>
  failure(
    'NetworkError',
    'The GATT server is disconnected. Connect first, with device.gatt.connect().',
    chrome,
  );

/** Returns Chrome's own error. Its texts say little, so ours becomes the `cause`. */
export function asChromeError(error: unknown, method: string, owner: string): unknown {
  const chrome = error instanceof DOMException ? chromeErrors.get(error) : undefined;
  if (!chrome) return error;
  const prefix = chrome.isImmediate ? `Failed to execute '${method}' on '${owner}': ` : '';
  return Object.defineProperty(new DOMException(prefix + chrome.message, chrome.name), 'cause', {
    value: error,
    configurable: true,
    writable: true,
  });
}

/** As the specification's "Error handling" maps ATT errors. */
function nameFor(call: Call, { code, attCode = 0 }: Reply): ErrorName {
  if (call.do === 'connect') return 'NetworkError';
  if (code !== 'att-error') return code === 'too-long' ? 'NotSupportedError' : 'NetworkError';
  if (attCode === 0x01) return 'InvalidStateError';
  if ([0x05, 0x08, 0x0c, 0x0f].includes(attCode)) return 'SecurityError';
  const isApplications = attCode >= 0x80 && attCode <= 0x9f;
  return attCode === 0x0d || (call.do === 'write' && (attCode === 0x0b || isApplications))
    ? 'InvalidModificationError'
    : 'NotSupportedError';
}

export async function ask<C extends Call>(system: SystemApi, call: C): Promise<Results[C['do']]> {
  const reply = await system.call(call);
  // The system tells Chrome of a failed scan only after it has started, and Chrome doesn't tell the page.
  const isSilent = call.do === 'listen' && reply.code === 'refused';
  if (reply.error !== undefined && !isSilent)
    throw failure(nameFor(call, reply), reply.error, ofFailedCall(call, reply));
  return reply.result as Results[C['do']];
}
