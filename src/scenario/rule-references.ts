// The names in a device's behaviour and protocols.

import type { Cursor } from './cursor.js';
import type { NameChecker } from './name-checker.js';
import { splitTarget } from './schema/actions.js';
import { VALUE_TRIGGERS } from './schema/behavior.js';

const protocolsOf = (device: Cursor): Cursor[] => [
  ...device.at('protocols').items,
  ...[...device.at('classic').at('services').items, ...device.at('channels').items].map((service) =>
    service.at('serial'),
  ),
];

export const rulesOf = (device: Cursor): Cursor[] => [
  ...device.at('behavior').items,
  ...protocolsOf(device).flatMap((protocol) => protocol.at('rules').items),
];

export function checkRules(names: NameChecker, device: Cursor, attributes: string[], values: string[]): void {
  const checkActions = (rule: Cursor, readable: string[]): void => {
    names.expression(rule.at('every').at('ms'), values);
    names.expression(rule.at('if'), readable);
    for (const id of rule.at('notify').items) names.known(id, attributes, 'id');
    for (const assignment of rule.at('set').members) {
      const [name, index = ''] = splitTarget(assignment.key);
      names.known(assignment, values, 'value', name, true);
      names.expression(assignment, readable, index);
      names.expression(assignment, readable);
    }
  };
  for (const rule of device.at('behavior').items) {
    for (const id of VALUE_TRIGGERS.flatMap((key) => rule.at(key).items)) names.known(id, attributes, 'id');
    checkActions(rule, rule.at('onWrite').raw === undefined ? values : [...values, 'value']);
  }
  for (const protocol of protocolsOf(device)) {
    for (const key of ['from', 'to']) names.known(protocol.at(key), attributes, 'id');
    names.expression(protocol.at('frames').at('length'), [...values, 'value']);
    names.expression(protocol.at('echo'), values);
    names.templates(protocol.at('greeting'), values);
    for (const rule of protocol.at('rules').items) {
      const fields = names.matchedBytes(rule.at('hex'), values);
      if (!fields) continue;
      const hasValue = rule.at('line').text?.includes('*') ?? rule.at('hex').raw !== undefined;
      const readable = [...values, ...fields, ...(hasValue ? ['value'] : [])];
      names.warnOfUnusedNames(rule.at('hex'), values, () => {
        checkActions(rule, readable);
        names.templates(rule.at('reply'), readable);
        for (const reply of rule.at('replyHex').items) {
          names.sentBytes(reply.orAt('hex'), readable);
          names.known(reply.at('to'), attributes, 'id');
        }
      });
    }
  }
}
