import type { Address } from '../../bluetooth/address.js';
import { toUtf8 } from '../../bluetooth/bytes.js';
import { showValue } from '../../controls/value.js';
import type { Path } from '../../scenario/problem.js';
import type { Template } from '../../scenario/schema/protocol.js';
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
  send(bytes: Uint8Array): Promise<void> | void;
  warn(message: string): void;
}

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
        if (client.takesUnasked() && table.allows(choice))
          evaluator.peripheral.clock.guard(() => perform(this.#fire(choice, '')));
      });
    });
    this.#stops.push(evaluator.peripheral.hooks.on('testEnd', () => this.#warnOfHalfMessage('test')));
  }

  *greet(): Work {
    const { spec, path, evaluator } = this.#table;
    if (spec.greeting) yield* this.#say(spec.greeting, [...path, 'greeting'], evaluator.scope, spec.prompt);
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

  close(): void {
    for (const stop of this.#stops) stop();
    this.#warnOfHalfMessage('link');
  }

  #warnOfHalfMessage(ended: string): void {
    const bytes = this.#splitter?.held;
    if (bytes?.length)
      this.#client.warn(`the ${ended} ended in the middle of a message: ${show({ bytes })}.`);
  }

  *#fire({ rule, path, scope }: Choice, prompt: string): Work {
    const { evaluator } = this.#table;
    const { delay, reply = [], replyHex } = rule;
    const firing = { path, scope, central: this.#client.address };
    if (delay) yield new Promise<void>((resolve) => evaluator.peripheral.hooks.after(delay, resolve));
    assign(evaluator, rule, firing);
    if (!replyHex) yield* this.#say(reply, [...path, 'reply'], scope, prompt);
    const replies = replyHex?.map((pattern, index) =>
      evaluator.at([...path, 'replyHex', ...(replyHex.length > 1 ? [index] : [])], () =>
        pattern.build(scope),
      ),
    );
    for (const bytes of replies ?? []) yield this.#client.send(bytes);
    actOnLinks(evaluator, rule, firing);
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
