// The messages between the rig and a realm: a page, a Worker or a process, which has timers of its own.
// They are JSON, and docs/clock-protocol.md describes them.

/** The rig lets a realm act. Time stands still until the report comes. */
export interface Turn<Input> {
  nowUs: number;
  /** The realm may run the timers that are due before this time, for as long as it sends nothing. */
  untilUs: number;
  inputs: Input[];
  /** The loopback ports whose servers keep the clock. Time must not wait for their answers, which may take time. */
  ports?: number[];
}

/** A realm's answer to a turn. */
export interface Report<Output> {
  /** The time that it has reached. Its outputs belong to that instant. */
  nowUs: number;
  /** When its next timer is due. */
  nextUs?: number;
  outputs: Output[];
  /** What it is still doing, as in "waits for a file". It then gets another turn at the same instant. */
  busy?: string;
  /** It has sent something by another way, such as a pipe, which the others must get at this instant. */
  wrote?: boolean;
  /** The names of its running children, by their ids. Time waits for each one that has not joined the clock. */
  children?: Record<string, string>;
  /** The ports on which it listens. */
  ports?: number[];
}
