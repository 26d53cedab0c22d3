import { describeManufacturerData, describeServiceData } from '../bluetooth/beacons.js';
import { hexNumber, showBytes } from '../bluetooth/bytes.js';
import { describeStandard } from '../bluetooth/standard-values.js';
import { shortUuid } from '../bluetooth/uuid.js';
import { manufacturersOf, type Sighting } from '../central/gatt/sighting.js';
import { assignedName } from '../sim/stacks/names.js';

const named = (uuid: string): string => [shortUuid(uuid), assignedName(uuid)].filter(Boolean).join(' ');

/** An advertisement in words, as pairs of what it is and what it says. */
export function advertisedIn(sighting: Sighting): [string, string][] {
  const { addressType, services, appearance, txPower, phy, serviceData } = sighting;
  const all: [string, string | false | undefined][] = [
    ['Address type', addressType],
    ['Services', services.map(named).join(', ')],
    ['Appearance', appearance !== undefined && hexNumber(appearance, 4)],
    ['Transmit power', txPower !== undefined && `${txPower} dBm`],
    ['Extended', phy && `on the ${phy} PHY`],
    ...manufacturersOf(sighting).map(({ company, data }): [string, string] => [
      `Company ${hexNumber(company, 4)}`,
      describeManufacturerData(company, data) ?? showBytes(data),
    ]),
    ...serviceData.map(({ uuid, data }): [string, string] => [
      `Data of ${named(uuid)}`,
      describeServiceData(shortUuid(uuid), data) ??
        describeStandard(shortUuid(uuid) === '180f' ? uuid.replace('180f', '2a19') : uuid, data) ??
        showBytes(data),
    ]),
  ];
  return all.filter((pair): pair is [string, string] => Boolean(pair[1]));
}
