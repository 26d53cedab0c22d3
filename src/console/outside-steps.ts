// What a web page or a phone app does, as the steps with which our own central would do it.
import { DEFAULT_MTU } from '../bluetooth/att.js';
import { isStandardDescriptor, shortUuid } from '../bluetooth/uuid.js';
import type { Placed } from '../peripheral/attribute-table.js';
import type { World } from '../rig/world.js';
import type { Call, SystemEvent, Reply } from '../routes/system/protocol.js';
import { targetOf } from '../scenario/write-steps.js';

export const MAX_CHECKS_AT_ONCE = 8;
/** It fits no descriptor, so that the app reads and subscribes only as the steps say. */
const NO_CONTROLS = '00000000';

export interface Noted {
  step: object;
  isCheck: boolean;
  failed?: string;
}

interface RecordedConnection {
  central: string;
  device: string;
  /** Of the `connect` step, which an exchange of the MTU still changes. */
  options: { mtu?: number };
  checks: number;
  isOpen: boolean;
}

export class OutsideSteps {
  readonly #world: World;
  readonly #links = new Map<string, RecordedConnection>();

  constructor(world: World) {
    this.#world = world;
  }

  ofCall(call: Call, reply: Reply): Noted[] {
    if (call.do === 'connect')
      return reply.error === undefined ? this.#connect(call.address, Number(reply.result)) : [];
    const link = 'address' in call ? this.#links.get(call.address) : undefined;
    if (!link?.isOpen) return [];
    const { central, device } = link;
    const action = (step: object): Noted => ({ step, isCheck: false, failed: reply.code });
    if ((call.do === 'mtu' || call.do === 'requestMtu') && Number(reply.result) > DEFAULT_MTU)
      link.options.mtu = Number(reply.result);
    if (call.do === 'disconnect') return ((link.isOpen = false), [action({ disconnect: { central } })]);
    if (call.do === 'bond') return [action({ pair: { central } })];
    if (call.do !== 'read' && call.do !== 'write' && call.do !== 'subscribe') return [];
    const { handle } = call.do === 'subscribe' ? call.characteristic : call;
    const placed = this.#world.peripheral(device).table.at(handle);
    if (!placed) return [];
    link.checks = 0;
    const target = this.#target(link, placed);
    const checks = (step: object): Noted[] => (reply.error === undefined ? [{ step, isCheck: true }] : []);
    if (call.do === 'subscribe')
      return [action({ [call.kind === 'none' ? 'unsubscribe' : 'subscribe']: target })];
    if (call.do === 'read')
      return [action({ read: target }), ...checks({ expect: { ...target, hex: reply.result } })];
    const isUsual =
      placed.owner !== undefined || placed.spec.properties.includes('write') === (call.mode === 'request');
    return [action({ write: { ...target, hex: call.hex, mode: isUsual ? undefined : call.mode } })];
  }

  ofEvent(event: SystemEvent): Noted[] {
    const link = 'address' in event ? this.#links.get(event.address) : undefined;
    if (!link?.isOpen) return [];
    // Our own central would connect again by itself, which a page does not.
    if (event.about === 'lost')
      return ((link.isOpen = false), [{ step: { disconnect: { central: link.central } }, isCheck: false }]);
    if (event.about !== 'value' || link.checks++ >= MAX_CHECKS_AT_ONCE) return [];
    const placed = this.#world.peripheral(link.device).table.at(event.handle);
    return placed
      ? [
          {
            step: { expectNotify: { ...this.#target(link, placed), hex: event.hex, skipOthers: true } },
            isCheck: true,
          },
        ]
      : [];
  }

  #connect(address: string, mtu: number): Noted[] {
    const known = this.#links.get(address);
    const device = this.#world.idAt(address);
    if (device === undefined || known?.isOpen) return [];
    const central = known?.central ?? `outside-${this.#links.size + 1}`;
    const { characteristics } = this.#world.peripheral(device).table;
    const hasOwn = characteristics.some(({ descriptors }) =>
      descriptors.some(({ spec }) => !isStandardDescriptor(spec.uuid)),
    );
    const options = {
      device,
      as: central,
      mask: hasOwn ? NO_CONTROLS : undefined,
      mtu: mtu > DEFAULT_MTU ? mtu : undefined,
    };
    this.#links.set(address, { central, device, options, checks: 0, isOpen: true });
    return [{ step: { connect: options }, isCheck: false }];
  }

  #target({ central, device }: RecordedConnection, placed: Placed): object {
    const all = this.#world.peripheral(device).table.characteristics.map(({ spec }) => spec);
    const target = targetOf((placed.owner ?? placed).spec, all);
    return { central, ...target, descriptor: placed.owner && shortUuid(placed.spec.uuid) };
  }
}
