import { count } from '../text/printable.js';
import { FAULTS, type Point, type SweepFault } from './points.js';
import type { Failure } from './run-flow.js';

const OTHERS_SHOWN = 3;

export interface SweepFinding {
  /** The last two outcomes concern the flow without faults, and end the sweep at once. */
  outcome: 'hang' | 'crash' | 'check' | 'fails-without-faults' | 'not-repeatable';
  /** Describes the first run that had this cause. */
  where: string;
  message: string;
  error?: unknown;
  /** Add this to the sweep's options to repeat that run alone. */
  replay: { only: string };
  /** The further runs with the same cause. */
  others: { where: string; replay: { only: string } }[];
  packets: string;
}

function describe({ outcome, where, message, replay, others }: SweepFinding): string {
  const more =
    others.length > OTHERS_SHOWN ? `; and in ${count(others.length - OTHERS_SHOWN, 'more run')}` : '';
  const places = [...new Set(others.slice(0, OTHERS_SHOWN).map((other) => other.where))].join('; ');
  return [
    `${outcome}: ${where}`,
    message,
    ...(others.length > 0 ? [`Also when ${places}${more}.`] : []),
    `Replay: { only: '${replay.only}' }`,
  ]
    .join('\n')
    .replaceAll('\n', '\n  ');
}

export class SweepError extends Error {
  override name = 'SweepError';
  readonly findings: SweepFinding[];
  readonly runs: number;

  /** @internal */
  constructor(findings: SweepFinding[], runs: number, note = '') {
    const packets = findings.length === 1 ? findings.map((each) => each.packets) : [];
    super(
      [
        `${count(findings.length, 'finding')} in ${count(runs, 'run')}.${note}`,
        ...findings.map(describe),
        ...packets,
      ].join('\n\n'),
    );
    this.findings = findings;
    this.runs = runs;
  }
}

/** Groups failed runs by cause. The cause is the error, or for a hang the fault and the kind of operation. */
export class Findings {
  readonly #byCause = new Map<string, SweepFinding>();

  get all(): SweepFinding[] {
    return [...this.#byCause.values()];
  }

  add(failure: Failure, point: Point, fault: SweepFault, only: string, packets: string): void {
    const cause = failure.outcome === 'hang' ? `${fault} ${point.on}` : failure.message.replace(/\d+/g, '');
    const place = { where: `${FAULTS[fault]} while ${point.doing}`, replay: { only } };
    const first = this.#byCause.get(`${failure.outcome} ${cause}`);
    if (first) first.others.push(place);
    else this.#byCause.set(`${failure.outcome} ${cause}`, { ...failure, ...place, others: [], packets });
  }
}
