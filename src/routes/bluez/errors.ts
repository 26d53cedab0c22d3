// BlueZ's error names and texts. Clients such as bleak parse both.
import { AttError } from '../../bluetooth/att.js';
import { DBusError } from './bus/errors.js';
import type { Method, Methods } from './bus/call.js';

const TEXTS = {
  AlreadyExists: 'Already Exists',
  AuthenticationCanceled: 'Authentication Canceled',
  AuthenticationFailed: 'Authentication Failed',
  ConnectionAttemptFailed: 'Page Timeout',
  DoesNotExist: 'Does Not Exist',
  Failed: 'Operation failed',
  InProgress: 'In Progress',
  InvalidArguments: 'Invalid arguments in method call',
  NotAuthorized: 'Operation Not Authorized',
  NotConnected: 'Not Connected',
  NotPermitted: 'Write not permitted',
  NotReady: 'Resource Not Ready',
  NotSupported: 'Operation is not supported',
};

export const bluezError = (name: keyof typeof TEXTS, text = TEXTS[name]): DBusError =>
  new DBusError(`org.bluez.Error.${name}`, text);

const BY_ATT_ERROR: Record<number, Parameters<typeof bluezError> | undefined> = {
  [AttError.readNotPermitted]: ['NotPermitted', 'Read not permitted'],
  [AttError.writeNotPermitted]: ['NotPermitted'],
  [AttError.insufficientAuthentication]: ['NotPermitted', 'Not paired'],
  [AttError.insufficientEncryption]: ['NotPermitted', 'Not paired'],
  [AttError.encryptionKeySizeTooShort]: ['NotPermitted', 'Not paired'],
  [AttError.invalidOffset]: ['InvalidArguments', 'Invalid offset'],
  [AttError.invalidAttributeValueLength]: ['InvalidArguments', 'Invalid Length'],
  [AttError.insufficientAuthorization]: ['NotAuthorized'],
  [AttError.requestNotSupported]: ['NotSupported'],
};

/** A request that ends without an answer, as when the link is lost, counts as Unlikely Error. */
export function requestError({ code, attCode }: { code?: string; attCode?: number }): DBusError {
  const number =
    attCode ?? (code === 'too-long' ? AttError.invalidAttributeValueLength : AttError.unlikelyError);
  const text = `Operation failed with ATT error: 0x${number.toString(16).padStart(2, '0')}`;
  return bluezError(...(BY_ATT_ERROR[number] ?? ['Failed', text]));
}

/** Methods that are left out, by their signatures. Each call gets a warning too. */
export function unsupported(warn: (message: string) => void, signatures: Record<string, string>): Methods {
  const refusing = (name: string, signature: string): Method => ({
    in: signature,
    run() {
      warn(
        `The program called ${name}, and got NotSupported: BlueZ here is only an LE central, without file descriptors.`,
      );
      throw bluezError('NotSupported');
    },
  });
  return Object.fromEntries(
    Object.entries(signatures).map(([name, signature]) => [name, refusing(name, signature)]),
  );
}
