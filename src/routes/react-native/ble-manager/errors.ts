import { Failure, type NativePhone, type RemoteDevice } from '../native-phone.js';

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
  { isAndroid }: NativePhone,
  { id }: RemoteDevice,
  action: string,
): unknown {
  if (!(error instanceof Failure)) return error;
  const { code, attCode, message } = error;
  if (attCode !== undefined)
    return new Rejection(
      isAndroid ? `${action} status=${attCode}` : { code: attCode, domain: 'CBATTErrorDomain', message },
    );
  if (!['disconnected', 'timeout', 'cancelled'].includes(code)) return new Rejection(message);
  if (!isAndroid) return new Rejection(`Peripheral did disconnect: ${id.toLowerCase()}`);
  return new Rejection(
    code === 'cancelled' ? 'Disconnect called before the command completed' : 'Device disconnected',
  );
}

/** The native half never answers here. So it is with ours, which says why. */
export function neverAnswers(phone: NativePhone, when: string): Promise<never> {
  phone.warn(`On ${phone.isAndroid ? 'Android' : 'iOS'}, react-native-ble-manager never answers ${when}.`);
  return new Promise(() => {});
}
