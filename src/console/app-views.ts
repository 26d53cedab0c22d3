// An app as the page shows it. All of it was learned over the air, but for the names of a protocol's fields.
import { showBytes, toHex } from '../bluetooth/bytes.js';
import { describeStandard } from '../bluetooth/standard-values.js';
import { isStandardDescriptor, shortUuid } from '../bluetooth/uuid.js';
import type { App } from '../central/app/app.js';
import type { Characteristic } from '../central/app/characteristic.js';
import type { Control } from '../central/app/control.js';
import type { Descriptor } from '../central/app/descriptor.js';
import { machine } from '../central/app/machine.js';
import { plainValue } from '../controls/codec.js';
import { shortMask } from '../controls/mask.js';
import { showValue, toJsonData } from '../controls/value.js';
import { meaningOf } from '../peripheral/meaning.js';
import type { World } from '../rig/world.js';
import type { ConsoleApp } from './app.js';
import type { AppView, AttributeView, ChartView, ControlView, Limits, ServiceView } from './protocol.js';

function controlView(control: Control, target: ControlView['target']): ControlView {
  const { uuid, type, label, disabled, value, error, definition, characteristic } = control;
  const limits = toJsonData(definition?.limits ?? {}) as Limits;
  return {
    key: characteristic.key,
    target,
    uuid,
    type,
    label,
    disabled,
    value: plainValue(definition?.type, value),
    error,
    ...limits,
  };
}

export function appView({ name, app, sightings, prompts, failure, links }: ConsoleApp): AppView {
  if (!app) return { name, sightings, prompts, failure };
  const { settings, state, mtu, encrypted, authenticated, bonded, phy } = app;
  const targets = app.screen.targets();
  const tabs = app.tabs.map(({ name: tab, error, controls }) => ({
    name: tab,
    error,
    controls: controls.map((control) =>
      controlView(control, targets.get(control) ?? { control: control.uuid }),
    ),
  }));
  const hint = state === 'ready' ? app.hint : undefined;
  const error = state === 'ready' ? undefined : app.error?.message;
  const connection = {
    number: links,
    isPlain:
      hint !== undefined &&
      app.services.every(({ characteristics }) =>
        characteristics.every(({ descriptors }) =>
          descriptors.every(({ uuid }) => isStandardDescriptor(uuid)),
        ),
      ),
    address: app.address,
    mask: shortMask(settings.mask),
    name: app.name,
    state,
    mtu,
    encrypted,
    authenticated,
    bonded,
    phy,
    hint,
    error,
    tabs,
  };
  return { name, sightings: [], prompts, connection };
}

/** Gives each thing its index among those with its UUID, or undefined if it is the only one. */
function indexer(all: readonly { uuid: string }[]): (one: { uuid: string }) => number | undefined {
  const byUuid = new Map<string, { uuid: string }[]>();
  for (const each of all) byUuid.set(each.uuid, [...(byUuid.get(each.uuid) ?? []), each]);
  return (one) => (byUuid.get(one.uuid)?.length === 1 ? undefined : byUuid.get(one.uuid)?.indexOf(one));
}

function attributeView(
  attribute: Characteristic | Descriptor,
  target: AttributeView['target'],
): AttributeView {
  const { uuid, name, handle, bytes } = attribute;
  const presented =
    'value' in attribute &&
    attribute.value !== undefined &&
    `${showValue(attribute.value)} ${attribute.unit ?? ''}`;
  const text = bytes && showBytes(bytes);
  const shown = presented ? presented.trim() : text && /^["']/.test(text) ? text.slice(1, -1) : undefined;
  return { target, uuid: shortUuid(uuid), name, handle, hex: bytes && toHex(bytes), shown };
}

export function treeView(app: App | undefined, world: World): ServiceView[] {
  const table = app && world.peripherals.get(world.idAt(app.address) ?? '')?.table;
  const meaning = ({ uuid, handle, bytes }: Characteristic): string | undefined => {
    const placed = table?.at(handle);
    if (!bytes || placed?.spec.uuid !== uuid) return bytes && describeStandard(uuid, bytes);
    return meaningOf(placed, bytes) ?? meaningOf(placed, bytes, 'command');
  };
  const services = app?.services ?? [];
  const indexOf = indexer(services.flatMap(({ characteristics }) => characteristics));
  const controls = new Map(app?.screen.controls.map((control) => [control.characteristic, control]));
  return services.map(({ uuid, name, handle, primary, includes, characteristics }) => ({
    uuid: shortUuid(uuid),
    name,
    handle,
    primary,
    includes: includes.map((included) => included.handle),
    characteristics: characteristics.map((characteristic) => {
      const { properties, subscription, descriptors } = characteristic;
      const target = { uuid: shortUuid(characteristic.uuid), index: indexOf(characteristic) };
      const descriptorIndexOf = indexer(descriptors);
      return {
        ...attributeView(characteristic, target),
        meaning: meaning(characteristic),
        properties,
        subscribed: subscription !== undefined,
        name: characteristic.name ?? controls.get(characteristic)?.label,
        secret: controls.get(characteristic)?.definition?.type.secret ?? false,
        descriptors: descriptors.map((descriptor) =>
          attributeView(descriptor, {
            ...target,
            descriptor: shortUuid(descriptor.uuid),
            descriptorIndex: descriptorIndexOf(descriptor),
          }),
        ),
      };
    }),
  }));
}

export function chartView(): ChartView {
  const edges = Object.values(machine.states).flatMap(({ key: from, transitions }) => {
    const targets = [...transitions.values()].flat().flatMap(({ target }) => target ?? []);
    return [...new Set(targets.map(({ key }) => key))]
      .filter((to) => to !== from)
      .map((to) => ({ from, to }));
  });
  return { states: Object.keys(machine.states), edges };
}
