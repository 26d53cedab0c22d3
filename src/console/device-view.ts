import { describeAttError } from '../bluetooth/att.js';
import { MAX_VALUE_BYTES, toHex } from '../bluetooth/bytes.js';
import { notifies } from '../bluetooth/properties.js';
import { describeReason } from '../bluetooth/status.js';
import { shortUuid } from '../bluetooth/uuid.js';
import { plainValue } from '../controls/codec.js';
import { showValue } from '../controls/value.js';
import type { Placed } from '../peripheral/attribute-table.js';
import type { Connection } from '../peripheral/connection.js';
import { valueName } from '../peripheral/describe-frame.js';
import { meaningOf } from '../peripheral/meaning.js';
import type { World } from '../rig/world.js';
import type { FaultSpec } from '../scenario/schema/fault.js';
import type { Effect } from '../sim/faults.js';
import { formatDuration } from '../text/duration.js';
import { count } from '../text/printable.js';
import type { History } from './history.js';
import { promptViews } from './prompts.js';
import type { DeviceView, ValueView } from './protocol.js';

const LIST_ENTRIES_SHOWN = 20;

function describeEffect(effect: Effect): string {
  if (effect.kind === 'error') return `error ${describeAttError(effect.code)}`;
  if (effect.kind === 'delay') return `delay ${formatDuration(effect.delayUs)}`;
  return effect.kind === 'disconnect' ? `disconnect (${describeReason(effect.reason)})` : effect.kind;
}

function describeFault({ action, central }: FaultSpec): string {
  switch (action.kind) {
    case 'operation':
      if (action.on === 'scan') return action.effect.kind === 'drop' ? 'Scans hear nothing' : 'Scans fail';
      return `On ${action.on}${action.id === undefined ? '' : ` of ${action.id}`}: ${describeEffect(action.effect)}`;
    case 'rssi':
      return `RSSI ${action.amount} dBm`;
    case 'loss':
      return `${Math.round(action.amount * 100)}% packet loss`;
    case 'maxLinks':
      return `At most ${count(action.amount, 'link')}`;
    case 'adapter':
      return `Adapter off${central === undefined ? '' : ` (${central})`}`;
    default:
      return {
        power: 'Power off',
        range: 'Out of range',
        readvertise: "Won't advertise again",
        reboot: 'Rebooting',
        firmware: 'Updating firmware',
        disconnect: 'Disconnecting',
        forgetBonds: 'Forgetting bonds',
      }[action.kind];
  }
}

export function deviceView(world: World, { peripheral, plottable }: History): DeviceView {
  const { spec, table, values, controller, connections, firmware } = peripheral;
  const nameOf = ({ handle, address }: Connection): string =>
    controller.connections.get(handle)?.peer.controller.name ?? address;
  const own = new Set(firmware.services.flatMap(({ characteristics }) => characteristics));
  const isShown = (placed: Placed): boolean =>
    placed.spec.id !== undefined ||
    (!placed.owner && own.has(placed.spec) && placed.spec.format?.widget !== 'tabName');

  const attributes = table.characteristics.flatMap((each) => [each, ...each.descriptors]).filter(isShown);
  const published = attributes.map((placed): ValueView => {
    const { id, uuid, format, secret = false } = placed.spec;
    return {
      id: id ?? shortUuid(uuid),
      key: String(placed.handle),
      name: valueName(placed.spec),
      state: false,
      summary: format || secret ? undefined : meaningOf(placed, placed.slot.bytes),
      type: format?.name,
      value: plainValue(format, placed.slot.decode()),
      hex: toHex(placed.slot.bytes),
      secret,
      subscribers:
        !placed.owner && notifies(placed.spec.properties)
          ? connections.filter(({ subscriptions }) => subscriptions.bitsOf(placed) !== 0).map(nameOf)
          : undefined,
    };
  });
  const state = [...values.state].map(([id, value]): ValueView => {
    const isLong = value instanceof Uint8Array && value.length > MAX_VALUE_BYTES;
    const hex = value instanceof Uint8Array && !isLong ? toHex(value) : undefined;
    const summary = isLong
      ? count(value.length, 'byte')
      : Array.isArray(value)
        ? showValue(value.slice(-LIST_ENTRIES_SHOWN))
        : undefined;
    return {
      id,
      key: `state ${id}`,
      name: id,
      state: true,
      value: summary ? undefined : plainValue(undefined, value),
      summary,
      hex,
      secret: false,
    };
  });

  return {
    id: spec.id,
    name: peripheral.firmware.name,
    address: peripheral.address.current,
    bonds: peripheral.bonds.addresses.length,
    prompts: promptViews(peripheral.pairing.prompts),
    powered: peripheral.powered,
    centrals: [
      ...new Set([
        ...connections.map(nameOf),
        ...controller.linksOf('classic').map(({ peer }) => peer.controller.name),
      ]),
    ].sort(),
    values: [...published, ...state],
    firmware: [...spec.updates.keys()],
    faults: world.faults.active
      .map((fault) => fault.spec)
      .filter(({ device }) => (device ?? spec.id) === spec.id)
      .map(describeFault),
    plottable,
    characteristics: table.characteristics
      .filter((each) => own.has(each.spec))
      .map(({ spec: each }) => ({
        id: each.id ?? shortUuid(each.uuid),
        name: valueName(each),
        properties: [...each.properties],
      })),
    hasClassic: Boolean(spec.classic),
  };
}
