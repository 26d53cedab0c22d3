import type { Address } from '../../bluetooth/address.js';
import { sameBytes } from '../../bluetooth/bytes.js';
import type { Scope } from '../../scenario/expression/functions.js';
import { withEntry } from '../../scenario/expression/operands.js';
import type { Path } from '../../scenario/problem.js';
import type { Actions } from '../../scenario/schema/actions.js';
import { MILLISECOND_US, SECOND_US } from '../../text/duration.js';
import type { Peripheral } from '../peripheral.js';
import type { Evaluator } from './evaluator.js';

/** One firing of a rule. */
export interface Firing {
  /** From the device to the rule. */
  path: Path;
  scope: Scope;
  /** The one that set it off. */
  central?: Address;
}

const LONGEST_FLUSH_US = SECOND_US;

export function assign(
  evaluator: Evaluator,
  { set = [], notify = [] }: Actions,
  { path, scope }: Firing,
): void {
  const { peripheral } = evaluator;
  const { values } = peripheral;
  for (const { key, name, index, expression } of set) {
    evaluator.atPlace(
      () => ['devices', peripheral.spec.id, ...path, 'set', key],
      () => {
        const given = expression.evaluate(scope);
        const result = index ? withEntry(scope.get(name), index.evaluate(scope), given) : given;
        const slot = values.find(name);
        if (!slot) return void values.state.set(name, result);
        const bytes = slot.encodeAgain(result);
        if (sameBytes(bytes, slot.bytes)) return;
        slot.bytes = bytes;
        if (!notify.includes(name)) peripheral.publish(slot);
      },
    );
  }
  if (set.length > 0) peripheral.follow(notify);
  for (const id of notify) {
    const slot = values.find(id);
    if (slot) peripheral.publish(slot);
  }
  if (set.length > 0) peripheral.hooks.emit('change');
}

/** Firmware lets its answer go out before it hangs up or reboots. */
function onceFlushed(peripheral: Peripheral, run: () => void, leftUs = LONGEST_FLUSH_US): void {
  peripheral.hooks.after(MILLISECOND_US, () =>
    peripheral.isSending && leftUs > 0 ? onceFlushed(peripheral, run, leftUs - MILLISECOND_US) : run(),
  );
}

/** What a rule does to the device's links, after its values and its answer. */
export function actOnLinks(
  evaluator: Evaluator,
  { fault, requestMtu, requestParameters }: Actions,
  { path, central }: Firing,
): void {
  const { peripheral } = evaluator;
  for (const connection of (requestMtu ?? requestParameters) ? peripheral.connections : []) {
    if ((central ?? connection.address) !== connection.address) continue;
    if (requestMtu) connection.requestMtu();
    if (requestParameters) connection.requestParameters(requestParameters);
  }
  if (!fault) return;
  const strike = (): void =>
    evaluator.at([...path, 'fault'], () => peripheral.onRuleFault({ ...fault, afterUs: undefined }, central));
  if (fault.afterUs !== undefined) evaluator.after([...path, 'fault', 'after'], fault.afterUs, strike);
  else if (fault.action.kind === 'operation') strike();
  else onceFlushed(peripheral, strike);
}
