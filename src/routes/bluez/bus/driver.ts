// The bus's own methods: the D-Bus specification, "Message Bus Messages".
import { messageOf } from '../../../bluetooth/errors.js';
import { parseMatchRule, type MatchRule } from '../../../dbus/match-rule.js';
import type { Call, Method, Methods } from './call.js';
import { standardError, type DBusError } from './errors.js';
import { introspection } from './introspection.js';

export const BUS_NAME = 'org.freedesktop.DBus';
export const BUS_PATH = '/org/freedesktop/DBus';
const MAX_RULES = 20_000;
const ALREADY_RUNNING = 2;

interface Names {
  readonly id: string;
  readonly names: string[];
  ownerOf(name: string): string | undefined;
  rulesOf(name: string): MatchRule[];
}

export const noOwner = (name: string): DBusError =>
  standardError('NameHasNoOwner', `Could not get owner of name '${name}': no such name`);

const textOf = (call: Call): string => call.args<[string]>()[0];

function ruleOf(call: Call): MatchRule {
  try {
    return parseMatchRule(textOf(call));
  } catch (error) {
    throw standardError('MatchRuleInvalid', messageOf(error));
  }
}

export function busInterfaces(bus: Names): Record<string, Methods> {
  const ownerOf = (call: Call): string => {
    const owner = bus.ownerOf(textOf(call));
    if (owner === undefined) throw noOwner(textOf(call));
    return owner;
  };
  const refused = (signature: string, name: string, text: string): Method => ({
    in: signature,
    run() {
      throw standardError(name, text);
    },
  });
  const methods: Methods = {
    Hello: refused('', 'Failed', 'Already handled an Hello message'),
    RequestName: refused('su', 'AccessDenied', 'On this bus, clients may not own names.'),
    GetId: { out: 's', run: () => bus.id },
    ListNames: { out: 'as', run: () => bus.names },
    ListActivatableNames: { out: 'as', run: () => bus.names.filter((name) => !name.startsWith(':')) },
    NameHasOwner: { in: 's', out: 'b', run: (call) => bus.ownerOf(textOf(call)) !== undefined },
    GetNameOwner: { in: 's', out: 's', run: ownerOf },
    StartServiceByName: { in: 'su', out: 'u', run: (call) => ownerOf(call) && ALREADY_RUNNING },
    AddMatch: {
      in: 's',
      run(call) {
        const rules = bus.rulesOf(call.sender);
        if (rules.length >= MAX_RULES)
          throw standardError('LimitsExceeded', `A client has at most ${MAX_RULES} match rules.`);
        rules.push(ruleOf(call));
      },
    },
    RemoveMatch: {
      in: 's',
      run(call) {
        const [rules, { key }] = [bus.rulesOf(call.sender), ruleOf(call)];
        const at = rules.findIndex((rule) => rule.key === key);
        if (at < 0)
          throw standardError('MatchRuleNotFound', "The given match rule wasn't found and can't be removed");
        rules.splice(at, 1);
      },
    },
  };
  return {
    [BUS_NAME]: methods,
    [`${BUS_NAME}.Peer`]: { Ping: { run() {} } },
    [`${BUS_NAME}.Introspectable`]: {
      Introspect: {
        out: 's',
        run: () =>
          introspection(
            [{ name: BUS_NAME, methods, signals: { NameOwnerChanged: 'sss', NameAcquired: 's' } }],
            [],
          ),
      },
    },
  };
}
