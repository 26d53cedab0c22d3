// Checks that every name leads somewhere. It reads the raw data, so that these mistakes are
// reported together with those of shape, not only once those are mended.
import { tryParseUuid } from '../bluetooth/uuid.js';
import { listOf } from '../text/suggest.js';
import { Cursor } from './cursor.js';
import { isMapping, plain } from './literal.js';
import { NameChecker } from './name-checker.js';
import { checkRules, rulesOf } from './rule-references.js';
import { instanceIds } from './schema/device.js';

interface DeviceNames {
  id: string;
  attributes: string[];
  state: string[];
  uuids: Set<string | undefined>;
  /** The ids of Classic services and LE channels. */
  services: string[];
  updates: string[];
}

type Findings = Pick<NameChecker, 'mistakes' | 'warnings'>;

const SENDING = ['write', 'set', 'send', 'push', 'put'];

export function countOf(device: Cursor): number | undefined {
  const count = plain(device.at('count').raw);
  return typeof count === 'number' && Number.isInteger(count) && count > 0 ? count : undefined;
}

class References {
  readonly names = new NameChecker();
  readonly #devices = new Map<string, DeviceNames>();

  constructor(root: Cursor) {
    for (const device of root.at('devices').members) this.#device(device);
    const [only, second] = new Set(this.#devices.values());
    for (const invariant of root.at('invariants').items) {
      if (second)
        this.names.report(
          invariant,
          'There are several devices. Move this under the "invariants" of the one that it is about.',
        );
      else if (only) this.names.expression(invariant, [...only.attributes, ...only.state]);
    }
    const tests = root.at('tests').items;
    this.names.unique(tests, 'name', 'Another test has this name');
    if (this.#devices.size > 0)
      for (const test of tests) this.#steps(test.at('steps').items.flatMap((step) => step.members));
  }

  #device(device: Cursor): void {
    const state = device.at('state').members.map(({ key }) => key);
    const updates = device.at('firmware').members;
    const tables = [device, ...updates].map((owner) =>
      owner.at('services').items.flatMap((service) => service.at('characteristics').items),
    );
    const idsOf = (table: Cursor[]): string[] => {
      const holders = table.flatMap((characteristic) => [
        characteristic,
        ...characteristic.at('descriptors').items,
      ]);
      return this.names.unique(holders, 'id', 'This device uses the id already', state);
    };
    const attributes = [...new Set(tables.flatMap(idsOf))];
    const services = [...device.at('classic').at('services').items, ...device.at('channels').items];
    const uuids = new Set(
      [...tables.flat(), ...services].map((holder) => tryParseUuid(holder.at('uuid').text ?? '')),
    );
    uuids.delete(undefined);
    const names: DeviceNames = {
      id: device.key,
      attributes,
      state,
      uuids,
      services: this.names.unique(services, 'id', 'This device uses the id already', attributes),
      updates: updates.map(({ key }) => key),
    };
    const count = countOf(device);
    for (const id of instanceIds(device.key, count)) this.#devices.set(id, names);

    const values = [...attributes, ...state];
    for (const holder of tables.flat()) this.names.expression(holder.at('accept'), [...values, 'value']);
    for (const invariant of device.at('invariants').items) this.names.expression(invariant, values);
    for (const kept of device.at('persistent').items) this.names.known(kept, values, 'value');
    const valueHolders = tables.flat().flatMap((holder) => [holder, ...holder.at('descriptors').items]);
    for (const holder of valueHolders) this.names.sentBytes(holder.at('hex'), values);
    for (const owner of [device, ...updates]) this.#advertising(owner.at('advertising'), values);
    checkRules(this.names, device, attributes, values);
    const ruleFaults = rulesOf(device).map((rule) => rule.at('fault'));
    for (const fault of [...device.at('faults').items, ...ruleFaults]) {
      this.#fault(fault, names);
      for (const key of ['device', 'central', 'adapter', 'maxLinks'].filter(
        (other) => fault.at(other).raw !== undefined,
      )) {
        this.names.report(
          fault.at(key),
          `A device's own fault can't have "${key}". Move the fault to a test step.`,
          true,
        );
      }
      if (fault.at('on').text === 'scan')
        this.names.report(fault.at('on'), "A scan is not the device's. Move the fault to a test step.", true);
    }
  }

  #advertising(advertising: Cursor, values: string[]): void {
    const entries = ['manufacturerData', 'serviceData'].flatMap((key) => advertising.at(key).items);
    for (const bytes of [
      ...entries.map((entry) => entry.at('hex')),
      advertising.at('data'),
      advertising.at('scanResponse'),
    ])
      this.names.sentBytes(bytes, values);
    this.names.templates(advertising.at('name'), values);
  }

  #id(id: Cursor, { uuids }: DeviceNames, names: string[]): void {
    if (!uuids.has(tryParseUuid(id.text ?? ''))) this.names.known(id, names, 'id');
  }

  #fault(fault: Cursor, device: DeviceNames): void {
    this.#id(fault.at('id'), device, [...device.attributes, ...device.services]);
    this.names.known(fault.at('firmware'), device.updates, 'firmware update');
  }

  /** The device that a step names, or else the only one. */
  #deviceOf(step: Cursor, name: Cursor): DeviceNames | undefined {
    const ids = [...this.#devices.keys()];
    this.names.known(name, ids, 'device');
    if (name.raw !== undefined) return this.#devices.get(name.text ?? '');
    if (ids.length === 1) return this.#devices.get(ids[0] ?? '');
    this.names.report(step, `There are several devices. Add "device", with one of: ${listOf(ids)}.`);
    return undefined;
  }

  #steps(steps: Cursor[]): void {
    const centrals = steps.flatMap((step) =>
      step.key === 'connect' || step.key === 'open' ? (step.at('as').text ?? []) : [],
    );
    const launches = steps.some(({ key }) => key === 'launch');
    for (const step of steps) {
      const namedByShorthand = ['disconnect', 'refresh', 'clearCache', 'pair', 'close'].includes(step.key);
      // A fault may name the phone of a launched program, whose name the command line gives.
      if (step.key !== 'fault' || !launches)
        this.names.known(
          namedByShorthand ? step.orAt('central') : step.at('central'),
          centrals,
          'named central',
        );
      if (step.key === 'connect' || (step.key === 'open' && !step.at('lePsm').raw))
        this.#deviceOf(step, step.orAt('device'));
      if (['browse', 'push', 'put', 'get', 'list', 'delete', 'expectFile'].includes(step.key))
        this.#deviceOf(step, step.at('device'));
      for (const sighting of step.key === 'scan' || step.key === 'inquire' ? step.at('finds').items : [])
        this.names.known(sighting.orAt('device'), [...this.#devices.keys()], 'device');
      if (!isMapping(step.raw)) continue;

      if (step.at('hex').text?.includes('(') && !SENDING.includes(step.key)) {
        const values = [...this.#devices.values()].flatMap(({ attributes, state }) => [
          ...attributes,
          ...state,
        ]);
        this.names.matchedBytes(step.at('hex'), values, { reads: false });
      }
      if (step.key === 'expectWrite') {
        const device = this.#deviceOf(step, step.at('device'));
        if (device) this.#id(step.at('id'), device, device.attributes);
      } else if (step.key === 'set' || step.key === 'expectDevice') {
        const device = this.#deviceOf(step, step.at('device'));
        if (device) this.#id(step.at('id'), device, [...device.attributes, ...device.state]);
      } else if (step.key === 'fault') {
        const has = (key: string): boolean => step.at(key).raw !== undefined;
        const concernsDevice = has('on')
          ? step.at('on').text !== 'scan'
          : has('device') || !['adapter', 'maxLinks', 'central'].some(has);
        const device = concernsDevice ? this.#deviceOf(step, step.at('device')) : undefined;
        if (device) this.#fault(step, device);
      }
    }
  }
}

export const checkReferences = (data: unknown): Findings => new References(new Cursor(data, [])).names;
