import { MessageType, NO_REPLY_EXPECTED, type Message } from '../../../dbus/message.js';
import type { Value } from '../../../dbus/signature.js';
import { DBusError, standardError } from './errors.js';

/** A message before it has a sender and a serial. */
export type Outgoing = Omit<Message, 'flags' | 'serial' | 'sender'>;

export interface Method {
  in?: string;
  out?: string;
  /** What it gives or throws is the reply, unless the call has been answered by then. */
  run(call: Call): Value | void | Promise<Value | void>;
}

export type Methods = Record<string, Method>;

export const own = <T>(all: Record<string, T> | undefined, name = ''): T | undefined =>
  all && Object.hasOwn(all, name) ? all[name] : undefined;

/** A method call that waits for its one answer. */
export class Call {
  readonly message: Message;
  readonly sender: string;
  /** For a method that answers by `reply`, so that the answer has its place among the signals. */
  readonly answered: Promise<void>;
  readonly #send: (answer: Outgoing) => void;
  #out = '';
  #settle: (() => void) | undefined;

  constructor(message: Message, send: (answer: Outgoing) => void, onAnswered: () => void) {
    this.message = message;
    this.sender = message.sender ?? '';
    this.#send = send;
    this.answered = new Promise((resolve) => {
      this.#settle = () => {
        onAnswered();
        resolve();
      };
    });
  }

  /** The method's signature has vouched for the types. */
  args<T extends unknown[]>(): T {
    return this.message.body as unknown as T;
  }

  /** `onFault` gets the errors that are no answer. */
  perform(method: Method, onFault: (error: unknown) => void): void {
    const fail = (error: unknown): void => {
      if (!(error instanceof DBusError)) onFault(error);
      this.fail(error instanceof DBusError ? error : standardError('Failed', String(error)));
    };
    this.#out = method.out ?? '';
    try {
      const result = method.run(this);
      if (result instanceof Promise) result.then((value) => this.reply(value)).catch(fail);
      else this.reply(result);
    } catch (error) {
      fail(error);
    }
  }

  reply(value?: Value | void): void {
    this.#answer({
      type: MessageType.method_return,
      signature: this.#out,
      body: this.#out ? [value as Value] : [],
    });
  }

  fail({ name, message }: DBusError): void {
    this.#answer({ type: MessageType.error, errorName: name, signature: 's', body: [message] });
  }

  #answer(answer: Outgoing): void {
    if (!this.#settle) return;
    const { flags, serial } = this.message;
    if (!(flags & NO_REPLY_EXPECTED))
      this.#send({ ...answer, destination: this.sender, replySerial: serial });
    this.#settle();
    this.#settle = undefined;
  }
}
