/** The ways in which an operation can fail: the words that `fails:` takes in a test step. */
export const OPERATION_ERROR_CODES = [
  'out-of-range',
  'too-long',
  'invalid-value',
  'read-only',
  'not-found',
  'att-error',
  'timeout',
  'disconnected',
  'refused',
] as const;

export type ErrorCode = (typeof OPERATION_ERROR_CODES)[number] | 'invalid-scenario';

export class BluerigError extends Error {
  override name = 'BluerigError';
  readonly code: ErrorCode;
  /** The ATT error code, when `code` is `att-error`. */
  declare readonly attCode?: number;
  /** Why a pairing failed: SMP's reason on LE, and the controller's status on Classic. */
  declare readonly reason?: number;

  constructor(code: ErrorCode, message: string, attCode?: number) {
    super(message);
    this.code = code;
    if (attCode !== undefined) this.attCode = attCode;
  }
}

export const invalidValue = (message: string): BluerigError => new BluerigError('invalid-value', message);
export const notFound = (message: string): BluerigError => new BluerigError('not-found', message);
/** A mistake in the scenario or the test, which never counts as a step's expected failure. */
export const mistake = (message: string): BluerigError => new BluerigError('invalid-scenario', message);

/** A link ended because this side asked for it. What is pending fails, and streams just end. */
export class LocalDisconnect extends BluerigError {
  constructor(message: string) {
    super('disconnected', message);
  }
}

/** A scan or a link was refused. `reason` is the HCI status, or the code of a scan fault. */
export class Refusal extends BluerigError {
  override readonly reason: number;

  constructor(reason: number, message: string) {
    super('refused', message);
    this.reason = reason;
  }
}

/** A lookup failed short of the thing that was named: several match, or what should hold it is missing. */
export class UnresolvedName extends BluerigError {
  constructor(message: string) {
    super('not-found', message);
  }
}

/** For looking up what holds the thing that was named. */
export const asUnresolved = (error: unknown): unknown =>
  hasCode(error, 'not-found') ? new UnresolvedName(error.message) : error;

export function hasCode<Code extends ErrorCode>(
  error: unknown,
  code: Code,
): error is BluerigError & { code: Code } {
  return error instanceof BluerigError && error.code === code;
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The same error, saying what it was about. Others' errors, and those that name a place already, stay as they are. */
export function concerning(subject: string, error: unknown): unknown {
  if (!(error instanceof BluerigError) || error.code === 'invalid-scenario') return error;
  const message = `${subject}: ${error.message}`;
  return error instanceof UnresolvedName
    ? new UnresolvedName(message)
    : Object.assign(
        new BluerigError(error.code, message, error.attCode),
        error.reason === undefined ? {} : { reason: error.reason },
      );
}

export function about<T>(subject: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw concerning(subject, error);
  }
}

/** Returns undefined if `work` throws one of our errors. Any other error is a bug, and is thrown on. */
export function unlessRefused<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof BluerigError) return undefined;
    throw error;
  }
}

/** For the mistake of passing on a promise. */
export function awaited<T>(argument: T, what: string): T {
  if (argument instanceof Promise) throw invalidValue(`This is a promise of ${what}. Await it first.`);
  return argument;
}
