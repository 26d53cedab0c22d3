// Warns, at the end of a test, of what it started and never finished.

import { formatPlace } from '../scenario/problem.js';
import { complaintAbout, type ScheduledFault } from './fault-outcome.js';
import type { World } from './world.js';

/** Warns once of each of these faults that did less than it says. */
export function warnOfIdleFaults(
  world: World,
  faults: Iterable<ScheduledFault> = world.faults.required,
): void {
  for (const fault of faults) {
    const { origin } = fault;
    const complaint = complaintAbout(fault);
    if (!origin || !complaint) continue;
    world.faults.required.delete(fault);
    world.warn(
      `${'path' in origin ? formatPlace(world.scenario.locate(origin.path)) : origin.call}: ${complaint}`,
    );
  }
}

/** Warns of work that the devices have not finished, which may also explain why a test failed. */
export function warnOfUnfinishedWork(world: World): void {
  for (const [id, { hooks }] of world.peripherals) {
    hooks.emit('testEnd');
    if (hooks.unfinished > 0)
      world.warn(
        `${id}: the test ended before a hook did. Virtual time doesn't wait for real work, such as files or crypto.subtle; use synchronous calls.`,
      );
  }
}

export function warnOfLooseEnds(world: World): void {
  warnOfIdleFaults(world);
  warnOfUnfinishedWork(world);
  for (const warning of world.unaskedAnswers.warnings) world.warn(warning);
}
