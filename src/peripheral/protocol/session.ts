import type { Address } from '../../bluetooth/address.js';
import { toUtf8 } from '../../bluetooth/bytes.js';
import { showValue } from '../../controls/value.js';
import type { Path } from '../../scenario/problem.js';
import type { Reply, Template } from '../../scenario/schema/protocol.js';
import { actOnLinks, assign } from '../rules/actions.js';
import { repeat } from '../rules/period.js';
import type { Choice, Message, RuleTable } from './rule-table.js';
import { FrameSplitter, LineSplitter, type Splitter } from './splitters.js';

const MOST_SHOWN = 80;

/** The way to one client. */
export interface ProtocolClient {
  readonly address: Address;
  /** Its packets keep their bounds, so each can be a message. */
  readonly sendsPackets: boolean;
  /** Whether what nobody asked for can be sent now. */
  takesUnasked(): boolean;
  /** The device is busy until a promise settles. */
  send(bytes: Uint8Array, to?: string): Promise<void> | void;
  /** Makes these the answer to the read that is under way. */
  hold?(bytes: Uint8Array): void;
  warn(message: string): void;
}

type BuiltReply = [Reply, Uint8Array];

/** Work that yields whatever it has to wait for. */
export type Work = Generator<Promise<void> | void, void, void>;

/** Gives a promise only if it had to wait, so that a plain answer costs no turn of the event loop. */
export function perform(work: Work): Promise<void> | undefined {
  for (let step = work.next(); !step.done; step = work.next())
    if (step.value) return step.value.then(() => perform(work));
  return undefined;
}

function show({ bytes = new Uint8Array(), line }: Message): string {
  const whole = line ?? bytes;
  return showValue(whole.slice(0, MOST_SHOWN)) + (whole.length > MOST_SHOWN ? '…' : '');
}

/** One client's use of a protocol: on a characteristic, a serial port or an L2CAP channel. */
export class ProtocolSession {
  readonly #table: RuleTable;
  readonly #client: ProtocolClient;
  readonly #splitter: Splitter | undefined;
  readonly #stops: (() => void)[];
  /** The answers that are still being sent. */
  readonly #unfinished = new Set<Choice>();
  #isClosed = false;

  constructor(table: RuleTable, client: ProtocolClient) {
    const { evaluator, spec, rules } = table;
    const warn = (message: string): void => client.warn(message);
    this.#table = table;
    this.#client = client;
    if (spec.frames) this.#splitter = new FrameSplitter(warn, table, spec.frames);
    else if (table.takesLines || spec.echo || !client.sendsPackets)
      this.#splitter = new LineSplitter(warn, table);
    this.#stops = rules.flatMap((rule, index) => {
      if (rule.every === undefined) return [];
      const choice = { rule, path: [...table.path, 'rules', index], scope: evaluator.scope };
      return repeat(evaluator, rule.every, choice.path, () => {
        if (client.takesUnasked() && table.takeTurn(choice))
          evaluator.peripheral.clock.guard(() => perform(this.#fire(choice, '')));
      });
    });
    this.#stops.push(evaluator.peripheral.hooks.on('testEnd', () => this.#warnOfHalfMessage('test')));
  }

  *greet(event: 'open' | 'subscribe'): Work {
    const { spec, path, evaluator } = this.#table;
    if (spec.greeting) yield* this.#say(spec.greeting, [...path, 'greeting'], evaluator.scope, spec.prompt);
    const choice = this.#table.chooseOn(event);
    if (choice) yield* this.#fire(choice, '');
  }

  *answerRead(): Work {
    const choice = this.#table.chooseOn('read');
    if (choice) yield* this.#fire(choice, '');
  }

  /** What the subscription started ends with it. */
  unsubscribed(): void {
    for (const choice of this.#unfinished)
      if (choice.rule.on === 'subscribe') this.#unfinished.delete(choice);
  }

  *receive(chunk: Uint8Array): Work {
    const {
      spec: { echo, lineEnd = '\r\n', prompt = '' },
      path,
      evaluator,
    } = this.#table;
    const messages: Iterable<Message> = this.#splitter?.split(chunk) ?? [{ bytes: chunk }];
    for (const message of messages) {
      if (message.line !== undefined && echo && evaluator.at([...path, 'echo'], () => evaluator.holds(echo)))
        yield this.#client.send(toUtf8(message.line + lineEnd));
      const choice = this.#table.choose(message);
      if (choice) yield* this.#fire(choice, prompt);
      else {
        if (this.#table.takesLines || this.#table.takesBytes)
          this.#client.warn(`no rule answers ${show(message)}.`);
        if (prompt) yield this.#client.send(toUtf8(prompt));
      }
    }
  }

  /** The client has gone. The device still does what it has taken on, and only the answers go nowhere. */
  close(): void {
    for (const stop of this.#stops) stop();
    this.#isClosed = true;
    this.unsubscribed();
  }

  /** Called once all that the client sent has been worked through. */
  endOfInput(): void {
    this.#warnOfHalfMessage('link');
  }

  #warnOfHalfMessage(ended: string): void {
    const bytes = this.#splitter?.held;
    if (bytes?.length)
      this.#client.warn(`the ${ended} ended in the middle of a message: ${show({ bytes })}.`);
  }

  *#fire(choice: Choice, prompt: string): Work {
    const { evaluator } = this.#table;
    const { rule, path, scope } = choice;
    const { delay, reply = [], replyHex } = rule;
    const firing = { path, scope, central: this.#client.address };
    if (delay) yield this.#pause(delay, [...path, 'delay']);
    assign(evaluator, rule, firing);
    if (!replyHex) yield* this.#say(reply, [...path, 'reply'], scope, prompt);
    const replies = (replyHex ?? []).map((each, index, { length }): BuiltReply => [
      each,
      evaluator.at([...path, 'replyHex', ...(length > 1 ? [index] : [])], () => each.hex.build(scope)),
    ]);
    const later = replies.findIndex(([{ after }]) => after);
    for (const [{ to, times = 1 }, bytes] of later < 0 ? replies : replies.slice(0, later))
      for (let turn = 0; turn < times; turn++)
        yield rule.on === 'read' ? this.#client.hold?.(bytes) : this.#client.send(bytes, to);
    if (later < 0) actOnLinks(evaluator, rule, firing);
    else
      evaluator.peripheral.clock.guard(() => perform(this.#sendLater({ ...choice }, replies.slice(later))));
  }

  /** The device takes other messages meanwhile. */
  *#sendLater(choice: Choice, replies: BuiltReply[]): Work {
    // What a subscription starts is a stream, and a test need not wait for its end.
    const isStream = choice.rule.on === 'subscribe';
    if (isStream && this.#isClosed) return;
    this.#unfinished.add(choice);
    for (const [{ after, to, times = 1 }, bytes] of replies) {
      for (let turn = 0; turn < times; turn++) {
        if (after) yield this.#pause(after, isStream ? undefined : [...choice.path, 'replyHex']);
        if (!this.#unfinished.has(choice)) return;
        yield this.#client.send(bytes, to);
      }
    }
    this.#unfinished.delete(choice);
    actOnLinks(this.#table.evaluator, choice.rule, { ...choice, central: this.#client.address });
  }

  /** With a `path`, a test that ends meanwhile gets a warning there. */
  #pause(us: number, path: Path | undefined): Promise<void> {
    const { evaluator } = this.#table;
    return new Promise((resolve) =>
      path ? evaluator.after(path, us, resolve) : evaluator.peripheral.hooks.after(us, resolve),
    );
  }

  *#say(templates: Template[], path: Path, scope: Choice['scope'], prompt = ''): Work {
    const {
      evaluator,
      spec: { lineEnd = '\r\n' },
    } = this.#table;
    const parts = [
      ...evaluator.at(path, () => templates.map((each) => evaluator.render(each, scope) + lineEnd)),
      prompt,
    ];
    for (const text of this.#client.sendsPackets ? parts : [parts.join('')])
      if (text) yield this.#client.send(toUtf8(text));
  }
}
