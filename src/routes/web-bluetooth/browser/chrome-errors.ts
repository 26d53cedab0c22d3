// The errors that Chrome on Android gives a page, to the letter, because apps match on them.
import { AttError } from '../../../bluetooth/att-errors.js';
import type { Call, Reply } from '../../system/protocol.js';

export interface ChromeError {
  name: string;
  message: string;
  /** Chrome refuses the call before it starts, and then puts the method's name in front of the message. */
  isImmediate?: boolean;
}

export type Kind = 'service' | 'characteristic' | 'descriptor';

/** What a call is for: `GATT` is a read, a write or a subscription. */
export type Purpose = Kind | 'GATT';

const named = (name: string, message: string): ChromeError => ({ name, message });
const capital = (kind: Kind): string => kind.replace(/^./, (letter) => letter.toUpperCase());
const BLOCKLIST = 'https://goo.gl/4NeimX';
const GRANT_TIP =
  "Tip: Add the service UUID to 'optionalServices' in requestDevice() options. https://goo.gl/HxfxSQ";

export const immediately = (error: ChromeError): ChromeError => ({ ...error, isImmediate: true });

export const CHROME = {
  noGesture: immediately(
    named('SecurityError', 'Must be handling a user gesture to show a permission request.'),
  ),
  policy: immediately(
    named('SecurityError', 'Access to the feature "bluetooth" is disallowed by permissions policy.'),
  ),
  blockedFilter: named(
    'SecurityError',
    `requestDevice() called with a filter containing a blocklisted UUID or manufacturer data. ${BLOCKLIST}`,
  ),
  cancelled: named('NotFoundError', 'User cancelled the requestDevice() chooser.'),
  noAdapter: named('NotFoundError', 'Bluetooth adapter not available.'),
  watchAborted: named('AbortError', 'The Bluetooth operation was cancelled.'),

  connectFailed: named('NetworkError', 'Connection Error: Connection attempt failed.'),
  connectCancelled: named('AbortError', 'The GATT connect attempt was cancelled.'),
  notAuthorized: named('SecurityError', 'GATT operation not authorized.'),
  noGrants: named('SecurityError', `Origin is not allowed to access any service. ${GRANT_TIP}`),
  notGranted: named('SecurityError', `Origin is not allowed to access the service. ${GRANT_TIP}`),

  blockedWrite: named(
    'SecurityError',
    `writeValue() called on blocklisted object marked exclude-writes. ${BLOCKLIST}`,
  ),
  tooLong: immediately(named('InvalidModificationError', "Value can't exceed 512 bytes.")),
  inProgress: named('NetworkError', 'GATT operation already in progress.'),
  /** Android's own call refused to start the operation. */
  notStarted: named('NotSupportedError', 'GATT operation failed for unknown reason.'),
  notPermitted: named('NotSupportedError', 'GATT operation not permitted.'),
  notSupported: named('NotSupportedError', 'GATT Error: Not supported.'),
  invalidLength: named('InvalidModificationError', 'GATT Error: invalid attribute length.'),
  unknown: named('NotSupportedError', 'GATT Error Unknown.'),
};

export const blocked = (kind: Kind): ChromeError =>
  named('SecurityError', `get${capital(kind)}(s) called with blocklisted UUID. ${BLOCKLIST}`);

export function disconnected(purpose: Purpose): ChromeError {
  const action = purpose === 'GATT' ? 'perform GATT operations' : `retrieve ${purpose}s`;
  return named(
    'NetworkError',
    `GATT Server is disconnected. Cannot ${action}. (Re)connect first with \`device.gatt.connect\`.`,
  );
}

export function stale(kind: Kind, uuid: string): ChromeError {
  const again = kind === 'descriptor' ? 'Descriptor' : kind;
  const message = `${capital(kind)} with UUID ${uuid} is no longer valid. Remember to retrieve the ${again} again after reconnecting.`;
  return immediately(named('InvalidStateError', message));
}

/** `within` is the UUID of the service or the characteristic that was searched. */
export function missing(kind: Kind, uuid: string | undefined, within?: string): ChromeError {
  const [anywhere, there] = {
    service: ['device', 'Device'],
    characteristic: ['service', `Service with UUID ${within}`],
    descriptor: ['Characteristic', `Characteristic with UUID ${within}`],
  }[kind];
  const where = uuid === undefined ? `found in ${anywhere}` : `matching UUID ${uuid} found in ${there}`;
  return named('NotFoundError', `No ${capital(kind)}s ${where}.`);
}

/** Chrome tells only these apart (`BluetoothRemoteGattServiceAndroid::GetGattErrorCode`). */
const ATT_ERRORS = new Map<number | undefined, ChromeError>([
  [AttError.readNotPermitted, CHROME.notPermitted],
  [AttError.writeNotPermitted, CHROME.notPermitted],
  [AttError.requestNotSupported, CHROME.notSupported],
  [AttError.invalidAttributeValueLength, CHROME.invalidLength],
]);

/** For a call that the system beneath the browser has failed. */
export function ofFailedCall(call: Call, { code, attCode }: Reply): ChromeError | undefined {
  // The page can't reach bluerig, and must be told that.
  if (code === 'away') return undefined;
  switch (call.do) {
    // The chooser stays open and empty, until its user gives up.
    case 'scan':
      return CHROME.cancelled;
    case 'listen':
      return CHROME.noAdapter;
    case 'connect':
      return CHROME.connectFailed;
    // Chrome ignores the status of a discovery.
    case 'discover':
      return code === 'att-error' ? missing('service', undefined) : disconnected('service');
    // When a link is lost, Android first ends the operation with its status 133, which is unknown too.
    default:
      return ATT_ERRORS.get(attCode) ?? CHROME.unknown;
  }
}
