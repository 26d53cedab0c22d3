// Checks that every name leads somewhere. It reads the raw data, so that these mistakes are
// reported together with those of shape, not only once those are mended.
import { tryParseUuid } from '../bluetooth/uuid.js';
import { listOf, suggest } from '../text/suggest.js';
import { Cursor } from './cursor.js';
import { namesIn } from './expression/parse.js';
import { isMapping } from './literal.js';
import type { Mistake } from './problem.js';
import { splitTemplate } from './schema/serial.js';

interface DeviceNames {
  id: string;
  attributes: string[];
  state: string[];
  uuids: Set<string | undefined>;
  /** The ids of Classic services and LE channels. */
  services: string[];
  updates: string[];
}

class References {
  readonly mistakes: Mistake[] = [];
  readonly #devices = new Map<string, DeviceNames>();

  constructor(root: Cursor) {
    for (const device of root.at('devices').members) this.#device(device);
    const [only, second] = this.#devices.values();
    for (const invariant of root.at('invariants').items) {
      if (second)
        this.#report(
          invariant,
          'There are several devices. Move this under the "invariants" of the one that it is about.',
        );
      else if (only) this.#expression(invariant, [...only.attributes, ...only.state]);
    }
    const tests = root.at('tests').items;
    this.#unique(
      tests.map((test) => test.at('name')),
      'Another test has this name',
      [],
    );
    if (this.#devices.size > 0)
      for (const test of tests) this.#steps(test.at('steps').items.flatMap((step) => step.members));
  }

  #report({ path }: Cursor, message: string, onKey = false): void {
    this.mistakes.push({ path, message, onKey });
  }

  #unique(cursors: Cursor[], complaint: string, taken: string[]): string[] {
    const seen = new Set<string>();
    for (const cursor of cursors) {
      const { text } = cursor;
      if (text === undefined) continue;
      if (seen.has(text) || taken.includes(text))
        this.#report(cursor, `${complaint}: "${text}". Choose another.`);
      seen.add(text);
    }
    return [...seen];
  }

  #known(cursor: Cursor, names: string[], noun: string, name = cursor.text, onKey = false): void {
    if (name === undefined || names.includes(name)) return;
    this.#report(cursor, `There is no ${noun} "${name}". ${suggest(name, names, `${noun}s`)}`, onKey);
  }

  #expression(cursor: Cursor, names: string[]): void {
    for (const name of namesIn(cursor.text ?? '').filter((used) => !names.includes(used))) {
      const advice = `${suggest(name, names, 'names')} Text needs quotes of its own, as in "'${name}'".`;
      this.#report(cursor, `Unknown name "${name}". ${advice}`);
    }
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
      return this.#unique(
        holders.map((holder) => holder.at('id')),
        'This device uses the id already',
        state,
      );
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
      services: this.#unique(
        services.map((service) => service.at('id')),
        'This device uses the id already',
        attributes,
      ),
      updates: updates.map(({ key }) => key),
    };
    this.#devices.set(device.key, names);

    const values = [...attributes, ...state];
    for (const holder of tables.flat()) this.#expression(holder.at('accept'), [...values, 'value']);
    for (const invariant of device.at('invariants').items) this.#expression(invariant, values);
    for (const kept of device.at('persistent').items) this.#known(kept, values, 'value');
    for (const rule of device.at('behavior').items) this.#rule(rule, attributes, values);
    for (const service of services) this.#serial(service.at('serial'), values);
    for (const fault of device.at('faults').items) {
      this.#fault(fault, names);
      for (const key of ['device', 'central', 'adapter'].filter(
        (other) => fault.at(other).raw !== undefined,
      )) {
        this.#report(
          fault.at(key),
          `A device's own fault can't have "${key}". Move the fault to a test step.`,
          true,
        );
      }
    }
  }

  #rule(rule: Cursor, attributes: string[], values: string[]): void {
    const ids = ['onWrite', 'onSubscribe', 'notify'].flatMap((key) => rule.at(key).items);
    for (const id of ids) this.#known(id, attributes, 'id');
    this.#effects(rule, values, rule.at('onWrite').raw === undefined ? values : [...values, 'value']);
  }

  #serial(serial: Cursor, values: string[]): void {
    const templates = (lines: Cursor, names: string[]): void => {
      for (const line of lines.items)
        for (const part of splitTemplate(line.text ?? '').filter((_, index) => index % 2 === 1))
          this.#expression(new Cursor(part, line.path), names);
    };
    this.#expression(serial.at('echo'), values);
    templates(serial.at('greeting'), values);
    for (const rule of serial.at('rules').items) {
      const readable = rule.at('line').text?.includes('*') ? [...values, 'value'] : values;
      this.#effects(rule, values, readable);
      templates(rule.at('reply'), readable);
    }
  }

  #effects(rule: Cursor, values: string[], readable: string[]): void {
    this.#expression(rule.at('if'), readable);
    for (const assignment of rule.at('set').members) {
      this.#known(assignment, values, 'value', assignment.key, true);
      this.#expression(assignment, readable);
    }
  }

  #id(id: Cursor, { uuids }: DeviceNames, names: string[]): void {
    if (!uuids.has(tryParseUuid(id.text ?? ''))) this.#known(id, names, 'id');
  }

  #fault(fault: Cursor, device: DeviceNames): void {
    this.#id(fault.at('id'), device, [...device.attributes, ...device.services]);
    this.#known(fault.at('firmware'), device.updates, 'firmware update');
  }

  /** The device that a step names, or else the only one. */
  #deviceOf(step: Cursor, name: Cursor): DeviceNames | undefined {
    const ids = [...this.#devices.keys()];
    this.#known(name, ids, 'device');
    if (name.raw !== undefined) return this.#devices.get(name.text ?? '');
    if (ids.length === 1) return this.#devices.get(ids[0] ?? '');
    this.#report(step, `There are several devices. Add "device", with one of: ${listOf(ids)}.`);
    return undefined;
  }

  #steps(steps: Cursor[]): void {
    const centrals = steps.flatMap((step) =>
      step.key === 'connect' || step.key === 'open' ? (step.at('as').text ?? []) : [],
    );
    for (const step of steps) {
      const namedByShorthand = ['disconnect', 'refresh', 'clearCache', 'pair', 'close'].includes(step.key);
      this.#known(namedByShorthand ? step.orAt('central') : step.at('central'), centrals, 'named central');
      if (step.key === 'connect' || (step.key === 'open' && !step.at('lePsm').raw))
        this.#deviceOf(step, step.orAt('device'));
      if (['browse', 'push', 'put', 'get', 'list', 'delete', 'expectFile'].includes(step.key))
        this.#deviceOf(step, step.at('device'));
      for (const sighting of step.key === 'scan' || step.key === 'inquire' ? step.at('finds').items : [])
        this.#known(sighting.orAt('device'), [...this.#devices.keys()], 'device');
      if (!isMapping(step.raw)) continue;

      if (step.key === 'set' || step.key === 'expectDevice') {
        const device = this.#deviceOf(step, step.at('device'));
        if (device) this.#id(step.at('id'), device, [...device.attributes, ...device.state]);
      } else if (step.key === 'fault') {
        const has = (key: string): boolean => step.at(key).raw !== undefined;
        const concernsDevice = has('device') || has('on') || !(has('adapter') || has('central'));
        const device = concernsDevice ? this.#deviceOf(step, step.at('device')) : undefined;
        if (device) this.#fault(step, device);
      }
    }
  }
}

export const brokenReferences = (data: unknown): Mistake[] => new References(new Cursor(data, [])).mistakes;
