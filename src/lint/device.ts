import {
  DataType,
  findAdvertised,
  MAX_ADVERTISING_BYTES,
  packAdvertising,
} from '../bluetooth/advertising.js';
import { fromUtf8 } from '../bluetooth/bytes.js';
import { shortUuid } from '../bluetooth/uuid.js';
import { arrange, tabName, type Entry } from '../controls/layout.js';
import type {
  CharacteristicSpec,
  DeviceSpec,
  Presence,
  Firmware,
  ServiceSpec,
} from '../scenario/device-spec.js';
import { DEFAULT_HANDLES, roomFor, withinBudget } from '../scenario/esp32.js';
import type { Scenario } from '../scenario/model.js';
import type { Path } from '../scenario/problem.js';
import { handlesOf } from '../scenario/schema/service.js';
import { count } from '../text/printable.js';
import { suggest } from '../text/suggest.js';
import { accessFlaws, subscriptionFlaws, valueFlaws, viewsOf } from './characteristic.js';
import { descriptorFlaws } from './descriptor.js';
import { idleRuleFlaws } from './idle-rules.js';
import { protocolFlaws } from './protocol.js';
import { flaw, flawAt, placed, RULES, type Finding, type Flaw } from './rules.js';

/** From the device to the place. */
type Found = [Path, Flaw];

interface Row extends Entry {
  spec: CharacteristicSpec;
  path: Path;
}

const at = (path: Path, flaws: Iterable<Flaw>): Found[] => [...flaws].map((each) => [path, each]);

function* characteristicFlaws(spec: CharacteristicSpec, path: Path, isEsp32: boolean): Generator<Found> {
  yield* at(path, subscriptionFlaws(spec));
  const masks = new Set<string>();
  for (const { mask, descriptor, definition } of viewsOf(spec)) {
    const own = [...path, ...(descriptor.path ?? [])];
    yield* at(own, descriptorFlaws(fromUtf8(descriptor.initial), descriptor.initial.length));
    if (masks.has(mask) && descriptor.path) {
      yield flawAt(
        own,
        'two-descriptors',
        `This is the second descriptor under the mask ${mask}.`,
        'Only the first is used.',
        'Remove one, or change the 5th to 8th digit of its UUID.',
      );
    } else if (definition) {
      yield* at([...path, 'value'], valueFlaws(spec, definition));
      yield* at(path, accessFlaws(spec, definition));
    }
    masks.add(mask);
  }
  for (const descriptor of isEsp32 ? spec.descriptors : []) {
    const { length } = descriptor.initial;
    const room = roomFor(descriptor);
    if (length <= room) continue;
    const fix = `Give the length: new BLEDescriptor(uuid, ${length}) in a sketch, or "maxLength: ${length}" in a scenario.`;
    yield flawAt(
      [...path, ...(descriptor.path ?? [])],
      'esp32-descriptor-length',
      `The descriptor has ${length} bytes, and room for ${room}.`,
      'The ESP32 crashes while it boots, so the device is never found.',
      fix,
    );
  }
}

function* budgetFlaws(service: ServiceSpec): Generator<Flaw> {
  const needed = handlesOf(service);
  const budget = service.handles ?? DEFAULT_HANDLES;
  if (needed <= budget) return;
  const fitting = withinBudget(service);
  const lost = service.characteristics
    .filter((spec) => !fitting.includes(spec))
    .map(({ label, id, uuid }) => label ?? id ?? shortUuid(uuid));
  const fix = `Give the number: createService(BLEUUID(uuid), ${needed}) in a sketch, or "handles: ${needed}" in a scenario.`;
  yield flaw(
    'esp32-handles',
    `The service needs ${needed} handles, and has ${budget}.`,
    `${count(lost.length, 'characteristic')} will be missing or incomplete: ${lost.join(', ')}.`,
    fix,
  );
}

function* layoutFlaws({ path, services }: Firmware, mask: string): Generator<Found> {
  const all = services.map(({ uuid, characteristics }, index) => ({
    uuid,
    entries: characteristics.flatMap((spec, position): Row[] => {
      const view = viewsOf(spec).find((each) => each.mask === mask);
      return view
        ? [
            {
              uuid: spec.uuid,
              definition: view.definition,
              spec,
              path: [...path, index, 'characteristics', position],
            },
          ]
        : [];
    }),
  }));
  for (const { entries } of all) {
    const [, second] = entries.filter(({ definition }) => definition?.type.widget === 'tabName');
    if (second)
      yield flawAt(
        second.path,
        'two-service-names',
        'This is the second serviceName in its service.',
        'Only one of them names the tab.',
        'Remove one.',
      );
  }

  const tabs = arrange(all).map((tab) => ({
    ...tab,
    name: tabName(tab.uuid, tab.title && fromUtf8(tab.title.spec.initial)),
    order: tab.title?.definition?.order ?? 0,
  }));
  for (const [index, tab] of tabs.entries()) {
    const before = tabs[index - 1];
    if (before?.order === tab.order && before.name > tab.name) {
      const effect = `The Android app sorts them by name, and its manual by UUID: "${tab.name}" comes first.`;
      yield flawAt(
        (tab.title ?? tab.rows[0])?.path ?? path,
        'tab-order-tie',
        `The tabs "${before.name}" and "${tab.name}" have the same order.`,
        effect,
        'Give each serviceName an order of its own.',
      );
    }
    for (const [position, row] of tab.rows.entries()) {
      const above = tab.rows[position - 1];
      if (
        !row.definition ||
        above?.definition?.order !== row.definition.order ||
        !(above.uuid < '8' && row.uuid >= '8')
      )
        continue;
      const effect =
        'The Android app puts it above the other, since its UUID starts with 8 to f; the manual says below.';
      yield flawAt(
        row.path,
        'row-order-tie',
        `This row has the same order as ${above.definition.label ?? shortUuid(above.uuid)}.`,
        effect,
        'Give each row an order of its own.',
      );
    }
  }
}

function* advertisingFlaws({ advertising: { content } }: Presence): Generator<Flaw> {
  const withName = packAdvertising(content);
  const without = packAdvertising({ ...content, name: '' });
  if (without.scanResponse.length > 0 && !content.scanResponse) {
    const message = `The advertising data takes ${without.data.length + without.scanResponse.length} bytes, and an advertisement holds ${MAX_ADVERTISING_BYTES}.`;
    yield flaw(
      'advertising-too-long',
      message,
      'The rest comes only in the scan response, so a passive scan or a filter may miss the device.',
      'Advertise one 128-bit service at most, and less data.',
    );
  }
  if (
    content.name !== '' &&
    !content.nameIsOptional &&
    !content.data &&
    ![withName.data, withName.scanResponse].some((packet) => findAdvertised(packet, DataType.name))
  ) {
    yield flaw(
      'advertising-too-long',
      `The name doesn't fit in the ${MAX_ADVERTISING_BYTES} bytes of an advertisement.`,
      'The scan list shows it cut.',
      'Shorten it, or advertise less.',
    );
  }
}

/** Those that a phone can get only Just Works with. */
function* pairingFlaws({
  pairing: { io = 'none', pin },
  firmware,
  channels,
  classic,
}: DeviceSpec): Generator<Flaw> {
  const onLe =
    firmware.services.some(({ characteristics }) =>
      characteristics.some((each) => each.authenticated?.length),
    ) || channels.some((each) => each.authenticated);
  const onClassic = pin === undefined && classic?.services?.some((each) => each.authenticated);
  if ((onLe && io === 'none') || (onClassic && (io === 'none' || io === 'display')))
    yield flaw(
      'never-authenticated',
      `With "io: ${io}", it pairs only by Just Works${onLe && io === 'none' ? '' : ' on Classic'}.`,
      'No phone can use what is marked "authenticated".',
      'Give it another "io", or use "encrypted".',
    );
}

function* deviceFlaws(device: DeviceSpec): Generator<Found> {
  const isEsp32 = device.platform === 'esp32';
  for (const each of [device, ...device.updates.values()])
    if (each === device || each.advertising.path.length > 1)
      yield* at(each.advertising.path, advertisingFlaws(each));
  yield* at(['pairing'], pairingFlaws(device));
  if (
    device.advertising.connectable &&
    device.firmware.services.length + device.channels.length === 0 &&
    !device.classic
  )
    yield flawAt(
      [],
      'no-services',
      'The device has no services, so there was nothing to check.',
      'An app connects, and finds nothing.',
      'Add "services", or for a beacon "connectable: false" under "advertising".',
    );
  yield* protocolFlaws(device);
  yield* idleRuleFlaws(device);
  for (const firmware of [device.firmware, ...device.updates.values()]) {
    const masks = new Set<string>();
    for (const [index, service] of firmware.services.entries()) {
      if (isEsp32) yield* at([...firmware.path, index], budgetFlaws(service));
      for (const [position, spec] of service.characteristics.entries()) {
        const path = [...firmware.path, index, 'characteristics', position];
        const { allow = [] } = spec;
        for (const { mask } of viewsOf(spec)) masks.add(mask);
        yield* [...characteristicFlaws(spec, path, isEsp32)].filter(([, { rule }]) => !allow.includes(rule));
        for (const name of allow.filter((each) => !Object.hasOwn(RULES, each))) {
          yield flawAt(
            [...path, 'allow'],
            'unknown-rule',
            `There is no rule "${name}".`,
            'Nothing.',
            suggest(name, Object.keys(RULES), 'rules'),
          );
        }
      }
    }
    for (const mask of masks) yield* layoutFlaws(firmware, mask);
  }
}

export function lintScenario(scenario: Scenario): Finding[] {
  const findings = [...scenario.devices.values()]
    .filter(({ instance }) => instance === 1)
    .flatMap((device) =>
      [...deviceFlaws(device)].map(([path, found]) =>
        placed(found, scenario.locate(['devices', device.id, ...path]), device.id),
      ),
    );
  // Two masks often share a flaw.
  return [
    ...new Map(
      findings.map((each) => [
        `${each.device} ${each.place.file} ${each.place.line ?? each.place.path} ${each.message}`,
        each,
      ]),
    ).values(),
  ];
}
