/**
 * Why the system refused a call. `code` is a BluerigError's, or one of these:
 * `off`, `unauthorized`, `cancelled`, and on Android `not-started` and `exception`.
 */
export class Failure extends Error {
  readonly code: string;
  readonly attCode: number | undefined;
  /** Of a failed pairing, or of a scan or a link that was refused. */
  readonly reason: number | undefined;

  constructor(code: string, message: string, attCode?: number, reason?: number) {
    super(message);
    this.code = code;
    this.attCode = attCode;
    this.reason = reason;
  }

  /** The link has ended, or is about to. */
  get isOfLink(): boolean {
    return ['disconnected', 'timeout', 'cancelled'].includes(this.code);
  }
}
