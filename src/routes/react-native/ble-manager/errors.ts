import { Failure } from '../failure.js';
import { lacking } from '../native-adapter.js';
import type { NativePhone } from '../native-phone.js';
import type { RemoteDevice } from '../remote-device.js';

/** What the library's promise rejects with: text, or on iOS an NSError's parts. */
export class Rejection extends Error {
  readonly value: unknown;

  constructor(value: string | { code: number; domain: string; message: string }) {
    super(typeof value === 'string' ? value : value.message);
    this.value = value;
  }
}

/** `action` begins Android's text for a status, as in "Error reading". */
export function rejectionOf(
  error: unknown,
  { isAndroid, state }: NativePhone,
  { id }: RemoteDevice,
  action: string,
): unknown {
  if (!(error instanceof Failure)) return error;
  const { code, attCode, message } = error;
  if (attCode !== undefined)
    return new Rejection(
      isAndroid ? `${action} status=${attCode}` : { code: attCode, domain: 'CBATTErrorDomain', message },
    );
  if (isAndroid && state !== 'on') return new Rejection('disconnected by BleManager');
  if (!error.isOfLink) return new Rejection(message);
  if (!isAndroid) return new Rejection(`Peripheral did disconnect: ${id.toLowerCase()}`);
  return new Rejection(
    code === 'cancelled' ? 'Disconnect called before the command completed' : 'Device disconnected',
  );
}

/** Warns of a bug or a trap of the library that bluerig copies. */
export const warnOf = (phone: NativePhone, text: string): void =>
  phone.warn(`On ${phone.isAndroid ? 'Android' : 'iOS'}, react-native-ble-manager ${text}`);

/** The native half never answers here. So it is with ours, which says why. */
export function neverAnswers(phone: NativePhone, when: string, remedy: string): Promise<never> {
  warnOf(phone, `never answers ${when}. ${remedy}`);
  return new Promise(() => {});
}

/** For a method that lets Android's SecurityException through. */
export function crashUnlessPermitted(phone: NativePhone, method: string): void {
  if (phone.isAndroid && !phone.has('connect')) phone.crash(`${method}: ${lacking('connect')}`);
}
