// Which method two sides use, by what each can show and take (Core Vol 3 Part H 2.3.5.1, and Part C 5.2.2.6).
import type { IoCapability } from './smp.js';

/** What one side asks of its user. `consent` is Just Works. */
export type Part = 'consent' | 'show' | 'enter' | 'compare';

const canCompare = (io: IoCapability): boolean => io === 'displayYesNo' || io === 'keyboardDisplay';
const canEnter = (io: IoCapability): boolean => io === 'keyboard' || io === 'keyboardDisplay';

/** Legacy pairing on LE knows no comparison. */
export function partsOf(
  initiator: IoCapability,
  responder: IoCapability,
  { mitm, comparison }: { mitm: boolean; comparison: boolean },
): [initiator: Part, responder: Part] {
  if (!mitm || initiator === 'none' || responder === 'none') return ['consent', 'consent'];
  if (comparison && canCompare(initiator) && canCompare(responder)) return ['compare', 'compare'];
  if (canEnter(responder)) {
    if (initiator !== 'keyboard') return ['show', 'enter'];
    return responder === 'keyboard' ? ['enter', 'enter'] : ['enter', 'show'];
  }
  return canEnter(initiator) ? ['enter', 'show'] : ['consent', 'consent'];
}
