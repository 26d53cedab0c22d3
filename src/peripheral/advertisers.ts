// The two ways in which a device's host advertises: through bleno, or with the extended commands that bleno lacks.
import { NO_ADDRESS, type TypedAddress } from '../bluetooth/address.js';
import { fragmentsOf } from '../bluetooth/advertising.js';
import {
  Entries,
  ExtendedCommands as Extended,
  Fragment,
  MAX_COMMAND_DATA_BYTES,
  NO_TX_POWER,
  Property,
} from '../bluetooth/extended-hci.js';
import { ADVERTISING_UNIT_US, AdvertisingType, Commands } from '../bluetooth/hci.js';
import { Phy, type PhyName } from '../bluetooth/phy.js';
import type { Bleno } from '../sim/stacks/bleno.js';

const ALL_CHANNELS = 0b111;
const LISTED_MAY_CONNECT = 2;
const SET = 0;

export interface Advertisement {
  intervalUs: number;
  connectable: boolean;
  answersScans: boolean;
  data: Buffer;
  scanResponse: Buffer;
}

export interface Advertiser {
  /** Whether it can take other data while it goes on. */
  updates(wanted: Advertisement): boolean;
  update(wanted: Advertisement): void;
  start(wanted: Advertisement, own: TypedAddress, listedOnly: boolean): void;
  stop(): void;
}

export const legacyTypeOf = ({ connectable, scanResponse }: Advertisement): number =>
  AdvertisingType[connectable ? 'connectable' : scanResponse.length > 0 ? 'scannable' : 'nonConnectable'];

function commonParameters(
  { intervalUs }: Advertisement,
  own: TypedAddress,
  listedOnly: boolean,
): Omit<Parameters<typeof Commands.leSetAdvertisingParameters.write>[0], 'type'> {
  const interval = Math.round(intervalUs / ADVERTISING_UNIT_US);
  return {
    minInterval: interval,
    maxInterval: interval,
    ownAddressType: own.type,
    peerAddressType: 0,
    peerAddress: NO_ADDRESS,
    channels: ALL_CHANNELS,
    filterPolicy: listedOnly ? LISTED_MAY_CONNECT : 0,
  };
}

export function legacyAdvertiser(bleno: Bleno): Advertiser {
  const hci = bleno._bindings._hci;
  return {
    updates: () => true,
    update({ data, scanResponse }) {
      hci.setAdvertisingData(data);
      hci.setScanResponseData(scanResponse);
    },
    start(wanted, own, listedOnly) {
      if (own.type === 1) hci._socket.write(Commands.leSetRandomAddress.write(own));
      const parameters = { ...commonParameters(wanted, own, listedOnly), type: legacyTypeOf(wanted) };
      hci._socket.write(Commands.leSetAdvertisingParameters.write(parameters));
      bleno.startAdvertisingWithEIRData(wanted.data, wanted.scanResponse);
    },
    stop: () => bleno.stopAdvertising(),
  };
}

export function extendedAdvertiser(bleno: Bleno, phy: PhyName = '1M'): Advertiser {
  const hci = bleno._bindings._hci;
  const command = (packet: Buffer): void => hci._socket.write(packet);
  // bleno starts with two legacy commands, after which a controller refuses the extended ones.
  hci.setAdvertiseEnable = () => {};
  hci.setAdvertisingParameters = () => void hci.emit('stateChange', 'poweredOn');

  function update({ data: all }: Advertisement): void {
    const parts = fragmentsOf(all, MAX_COMMAND_DATA_BYTES);
    for (const data of parts) {
      const fragment = (data === parts[0] ? Fragment.first : 0) | (data === parts.at(-1) ? Fragment.last : 0);
      command(Extended.setData.write({ handle: SET, fragment, preference: 0, length: data.length, data }));
    }
  }

  return {
    updates: ({ data }) => data.length <= MAX_COMMAND_DATA_BYTES,
    update,
    start(wanted, own, listedOnly) {
      command(Extended.clearSets.write({}));
      command(
        Extended.setParameters.write({
          ...commonParameters(wanted, own, listedOnly),
          handle: SET,
          properties: wanted.connectable ? Property.connectable : 0,
          txPower: NO_TX_POWER,
          primaryPhy: phy === 'coded' ? Phy.coded : Phy['1M'],
          maxSkip: 0,
          secondaryPhy: Phy[phy],
          setId: 0,
          tellsScans: 0,
        }),
      );
      if (own.type === 1) command(Extended.setRandomAddress.write({ handle: SET, address: own.address }));
      update(wanted);
      const sets = Entries.set.write({ handle: SET, duration: 0, maxEvents: 0 });
      command(Extended.setEnable.write({ enable: 1, count: 1, sets }));
    },
    stop: () => command(Extended.setEnable.write({ enable: 0, count: 0, sets: new Uint8Array() })),
  };
}
