import { iosTextOf } from '../core-bluetooth.js';
import { Failure } from '../failure.js';
import type { PhoneState } from '../native-adapter.js';
import type { NativePhone } from '../native-phone.js';
import type { RemoteDevice } from '../remote-device.js';

/** The library's BleErrorCode. */
export const Code = {
  unknown: 0,
  managerDestroyed: 1,
  cancelled: 2,
  timedOut: 3,
  startFailed: 4,
  invalidIdentifiers: 5,
  unauthorized: 101,
  poweredOff: 102,
  unknownState: 103,
  stateChangeFailed: 105,
  connectionFailed: 200,
  disconnected: 201,
  rssiFailed: 202,
  alreadyConnected: 203,
  deviceNotFound: 204,
  notConnected: 205,
  mtuFailed: 206,
  discoveryFailed: 300,
  serviceNotFound: 302,
  notDiscovered: 303,
  writeFailed: 401,
  readFailed: 402,
  notifyFailed: 403,
  characteristicNotFound: 404,
  invalidValue: 406,
  descriptorWriteFailed: 501,
  descriptorReadFailed: 502,
  descriptorNotFound: 503,
  invalidDescriptorValue: 505,
  descriptorWriteNotAllowed: 506,
  scanFailed: 600,
} as const;

export type Details = Record<string, string | number | null | undefined>;

/** The library's JavaScript reads the message as JSON. */
export class PlxError extends Error {
  constructor(errorCode: number, details: Details = {}) {
    super(
      JSON.stringify({
        errorCode,
        attErrorCode: null,
        iosErrorCode: null,
        androidErrorCode: null,
        reason: null,
        ...details,
      }),
    );
  }
}

/** Warns of a bug or a trap of the library that bluerig copies. */
export const warnOf = (phone: NativePhone, text: string): void =>
  phone.warn(`On ${phone.isAndroid ? 'Android' : 'iOS'}, react-native-ble-plx ${text}`);

/** Returns iOS's error for a call in this state, or undefined if Bluetooth is on. */
export function stateError(state: PhoneState | 'unknown'): PlxError | undefined {
  if (state === 'on') return undefined;
  return new PlxError(
    state === 'unknown' ? Code.unknownState : state === 'unauthorized' ? Code.unauthorized : Code.poweredOff,
  );
}

/** On Android the library takes any status below 0x80 for an ATT error, also the reason why a link ended. */
function statusOf({ isAndroid }: NativePhone, status: number | undefined, isAtt: boolean): Details {
  if (status === undefined) return {};
  return {
    [isAndroid
      ? status < 0x80
        ? 'attErrorCode'
        : 'androidErrorCode'
      : isAtt
        ? 'attErrorCode'
        : 'iosErrorCode']: status,
  };
}

/** On iOS, a link that ends as Bluetooth goes off fails with the state's error. */
export const disconnectedError = (phone: NativePhone, device: RemoteDevice, reason?: string): PlxError =>
  (!phone.isAndroid && stateError(phone.state)) ||
  new PlxError(Code.disconnected, {
    deviceID: device.id,
    reason: (phone.isAndroid ? undefined : iosTextOf(device)) ?? reason ?? null,
    ...statusOf(phone, device.status, false),
  });

/** `code` is for a refusal by the device. */
export function errorOf(
  error: unknown,
  phone: NativePhone,
  code: number,
  device?: RemoteDevice,
  more: Details = {},
): Error {
  if (!(error instanceof Failure)) return error as Error;
  const details = { deviceID: device?.id, ...more, reason: error.message };
  switch (error.code) {
    case 'off':
      return new PlxError(Code.poweredOff, details);
    case 'unauthorized':
      return new PlxError(Code.unauthorized, details);
    case 'not-started':
      return new PlxError(Code.startFailed, details);
    case 'exception':
      return new PlxError(Code.unknown, details);
    case 'cancelled':
      return new PlxError(Code.cancelled, details);
    case 'timeout':
    case 'disconnected':
      if (error.code === 'timeout' && phone.isAndroid) return new PlxError(Code.timedOut, details);
      return device ? disconnectedError(phone, device, error.message) : new PlxError(Code.unknown, details);
    default:
      return new PlxError(code, { ...details, ...statusOf(phone, error.attCode, true) });
  }
}
