// Hangs a scenario's rules, protocols and `accept` expressions on the same hooks that programs use.

import type { Address } from '../bluetooth/address.js';
import type { Scenario } from '../scenario/model.js';
import type { Path } from '../scenario/problem.js';
import type { Rule } from '../scenario/schema/behavior.js';
import type { Peripheral } from './peripheral.js';
import { hookGattProtocol } from './protocol/on-gatt.js';
import { actOnLinks, assign } from './rules/actions.js';
import { hookAdvertising } from './rules/advertised-values.js';
import { Evaluator } from './rules/evaluator.js';
import { hookFollowers } from './rules/followers.js';
import { hookInvariants } from './rules/invariants.js';
import { repeat } from './rules/period.js';

const EVENTS = { onRead: 'read', onSubscribe: 'subscribe', onUnsubscribe: 'unsubscribe' } as const;

function hookAccept(evaluator: Evaluator): void {
  const { peripheral } = evaluator;
  peripheral.hooks.check((slot, bytes) => {
    const accept = peripheral.table.publishing(slot)?.spec.accept;
    return (
      !accept ||
      evaluator.at([...peripheral.firmware.path, ...accept.path], () =>
        evaluator.holds(accept.expression, evaluator.withWritten(slot, bytes)),
      )
    );
  });
}

function hookRule(evaluator: Evaluator, rule: Rule, path: Path): void {
  const { hooks } = evaluator.peripheral;
  const { trigger, condition, delayUs } = rule;
  const fire = (central?: Address, scope = evaluator.scope): void => {
    if (condition && !evaluator.at([...path, 'if'], () => evaluator.holds(condition, scope))) return;
    const act = (): void => {
      const firing = { path, scope, central };
      assign(evaluator, rule, firing);
      actOnLinks(evaluator, rule, firing);
    };
    if (delayUs === undefined) act();
    else evaluator.after([...path, 'delay'], delayUs, act);
  };
  switch (trigger.on) {
    case 'every':
      return void repeat(evaluator, trigger.period, path, fire);
    case 'after':
      return void hooks.on('boot', () => void hooks.after(trigger.us, fire));
    case 'onConnect':
      return void hooks.on('connect', (central) => fire(central));
    case 'onDisconnect':
      return void hooks.on('disconnect', (central) => fire(central));
    case 'onWrite':
      return void hooks.on('write', (slot, central, bytes) => {
        if (trigger.ids.some((id) => id === slot.spec.id)) fire(central, evaluator.withWritten(slot, bytes));
      });
    default:
      hooks.on(EVENTS[trigger.on], (slot, central) => {
        if (trigger.ids.some((id) => id === slot.spec.id)) fire(central);
      });
  }
}

export function addBehavior(peripheral: Peripheral, scenario: Scenario): Evaluator {
  const evaluator = new Evaluator(peripheral, scenario);
  const { behavior, protocols } = peripheral.spec;
  hookFollowers(evaluator);
  hookAdvertising(evaluator);
  hookAccept(evaluator);
  for (const [index, rule] of behavior.entries()) hookRule(evaluator, rule, ['behavior', index]);
  for (const [index, protocol] of protocols.entries())
    hookGattProtocol(evaluator, protocol, ['protocols', index]);
  hookInvariants(evaluator);
  return evaluator;
}
