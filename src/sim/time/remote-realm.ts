import { real } from '../real-timers.js';
import type { Report, Turn } from './turns.js';

/** How a route reaches one realm. */
export interface RealmRoute<Input, Output> {
  /** For messages, as in "The program". */
  readonly name: string;
  /** The id under which its parent lists it as a child. */
  readonly id?: string;
  send(turn: Turn<Input>): void;
  receive(output: Output): void;
}

/** The rig's view of a realm: what it has yet to be given, and what it said last. */
export class RemoteRealm<Input = unknown, Output = unknown> {
  readonly route: RealmRoute<Input, Output>;
  last: Report<Output> = { nowUs: -1, outputs: [] };
  /** It needs a turn at the present instant. */
  isDue = true;
  /** It has been given up on, and gets no turn until it reports again. */
  isAbsent = false;
  #owesReport = false;
  #inputs: Input[] = [];
  #endTurn: ((hasAnswered: boolean) => void) | undefined;
  readonly #onChange: (outputs: Output[]) => void;

  constructor(route: RealmRoute<Input, Output>, onChange: (outputs: Output[]) => void) {
    this.route = route;
    this.#onChange = onChange;
  }

  /** When it needs its next turn. A time in the past means at once. */
  get dueAtUs(): number {
    if (this.isAbsent) return Infinity;
    return this.isDue || this.#inputs.length > 0 ? 0 : (this.last.nextUs ?? Infinity);
  }

  /** Hands it an input in its next turn. */
  give(input: Input): void {
    this.#inputs.push(input);
    this.#onChange([]);
  }

  poke(): void {
    this.isDue = true;
    this.#onChange([]);
  }

  report(report: Report<Output>): void {
    this.last = report;
    this.#owesReport = false;
    this.isAbsent = false;
    this.isDue ||= report.busy !== undefined;
    this.#onChange(report.outputs);
    this.#endTurn?.(true);
  }

  /** Resolves with false if no report comes within the real time. A turn that allows no timer only tells the time. */
  takeTurn(turn: Omit<Turn<Input>, 'inputs'>, withinMs: number): Promise<boolean> {
    const onlyTellsTime = turn.untilUs <= turn.nowUs;
    const inputs = onlyTellsTime ? [] : this.#inputs.splice(0);
    this.isDue &&= onlyTellsTime;
    return new Promise((resolve) => {
      const timeout = real.setTimeout(() => this.#endTurn?.(false), withinMs);
      this.#endTurn = (hasAnswered) => {
        real.clearTimeout(timeout);
        this.#endTurn = undefined;
        resolve(hasAnswered);
      };
      this.#owesReport = true;
      this.route.send({ ...turn, inputs });
    });
  }

  /** Lets time go on without it while it is blocked for a good reason, such as a dialog. Returns the function that takes it back. */
  excuse(): () => void {
    this.isAbsent = true;
    this.end();
    return () => {
      this.isAbsent &&= this.#owesReport;
      this.poke();
    };
  }

  /** Ends a turn that will get no report. */
  end(): void {
    this.#endTurn?.(true);
  }
}
