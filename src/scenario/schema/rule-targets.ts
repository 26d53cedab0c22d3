// A rule on a characteristic that lacks the property for it would never run.

import { UPDATES, WRITES, type Property } from '../../bluetooth/properties.js';
import type { CharacteristicSpec } from '../device-spec.js';
import type { Rule } from './behavior.js';
import type { Complain } from './parts.js';
import type { GattProtocolSpec } from './protocol.js';

export function checkRuleTargets(
  { behavior = [], protocols = [] }: { behavior?: Rule[]; protocols?: GattProtocolSpec[] },
  characteristics: CharacteristicSpec[],
  complain: Complain,
): void {
  const need = (id: string, wanted: Property[], ...path: PropertyKey[]): void => {
    const owners = characteristics.filter((each) => each.id === id);
    if (characteristics.some(({ descriptors }) => descriptors.some((each) => each.id === id)))
      complain(`"${id}" is a descriptor. Name a characteristic.`, ...path);
    else if (
      owners.length > 0 &&
      !owners.some(({ properties }) => wanted.some((name) => properties.includes(name)))
    )
      complain(`"${id}" needs one of these properties for this: ${wanted.join(', ')}. Add one.`, ...path);
  };
  for (const [index, { trigger }] of behavior.entries()) {
    if (trigger.on !== 'onRead' && trigger.on !== 'onUnsubscribe') continue;
    for (const id of trigger.ids)
      need(id, trigger.on === 'onRead' ? ['read'] : UPDATES, 'behavior', index, trigger.on);
  }
  for (const [index, { from, to, rules = [], greeting, prompt, echo }] of protocols.entries()) {
    const answerer = to ?? from ?? '';
    if (from !== undefined) need(from, WRITES, 'protocols', index, 'from');
    if (
      greeting ??
      prompt ??
      echo ??
      rules.some(({ reply, replyHex }) => reply ?? replyHex?.some((each) => each.to === undefined))
    )
      need(answerer, [...UPDATES, 'read'], 'protocols', index, to === undefined ? 'from' : 'to');
    for (const [position, { on, replyHex = [] }] of rules.entries()) {
      const path = ['protocols', index, 'rules', position];
      if (on) need(answerer, on === 'read' ? ['read'] : UPDATES, ...path, 'on');
      for (const other of new Set(replyHex.flatMap((each) => each.to ?? [])))
        need(other, [...UPDATES, 'read'], ...path, 'replyHex');
    }
    if (from !== undefined && protocols.findIndex((other) => other.from === from) < index)
      complain(
        `Another protocol takes what is written to "${from}". Join their rules.`,
        'protocols',
        index,
        'from',
      );
  }
}
