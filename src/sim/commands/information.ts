// The commands about the controller itself.
import { Commands, Returns } from '../../bluetooth/hci.js';
import { e } from '../../bluetooth/security-toolbox.js';
import { Status } from '../../bluetooth/status.js';
import { ACL_BUFFERS } from '../bearer.js';
import { on } from './registry.js';

export const BLUETOOTH_5_0 = 0x09;
export const NO_COMPANY = 0xffff;

/** In dBm. */
export const TX_POWER = { min: -40, max: 8 };
/**
 * Encryption, parameter requests, extended rejects, feature exchange by the peripheral, longer packets, privacy, scanner
 * filter policies; the 2M and coded PHYs, extended advertising, and channel selection #2 (Core Vol 6 Part B 4.6).
 */
export const LE_FEATURES = Buffer.of(0b1110_1111, 0b0101_1001, 0, 0, 0, 0, 0, 0);
/** LE is supported, and BR/EDR is not (Core Vol 2 Part C 3.3). */
const FEATURES = Buffer.of(0, 0, 0, 0, 0b0110_0000, 0, 0, 0);
/** Every state and combination (Core Vol 4 Part E 7.8.27). */
const STATES = Buffer.of(0xff, 0xff, 0xff, 0xff, 0xff, 0x03, 0, 0);

on(Commands.reset, [5, 7], 'complete', (controller) => controller.reset());
on(Commands.setEventMask, [5, 6], 'complete', (controller, { mask }) => void (controller.eventMask = mask));
on(
  Commands.leSetEventMask,
  [25, 0],
  'complete',
  (controller, { mask }) => void (controller.leEventMask = mask),
);
on(Commands.writeLeHostSupport, [24, 6], 'complete', () => Status.success);
on(Commands.readLeHostSupport, [24, 5], 'complete', () => ({
  returned: Returns.leHostSupport.write({ supported: 1, unused: 0 }),
}));
on(Commands.readLocalVersion, [14, 3], 'complete', () => ({
  returned: Returns.localVersion.write({
    hci: BLUETOOTH_5_0,
    revision: 0,
    linkLayer: BLUETOOTH_5_0,
    company: NO_COMPANY,
    subversion: 0,
  }),
}));
on(Commands.readAddress, [15, 1], 'complete', ({ publicAddress: address }) => ({
  returned: Returns.address.write({ address }),
}));
on(Commands.leReadBufferSize, [25, 1], 'complete', () => ({
  returned: Returns.leBufferSize.write(ACL_BUFFERS),
}));

on(Commands.setEventMaskPage2, [22, 2], 'complete', () => Status.success);
on(Commands.readLocalCommands, undefined, 'complete', ({ commands }) => ({ returned: commands.supported }));
on(Commands.readLocalFeatures, [14, 5], 'complete', () => ({ returned: FEATURES }));
on(Commands.readBufferSize, [14, 7], 'complete', () => ({
  returned: Returns.bufferSize.write({ ...ACL_BUFFERS, audioLength: 0, audioCount: 0 }),
}));
on(Commands.leReadLocalFeatures, [25, 2], 'complete', () => ({ returned: LE_FEATURES }));
on(Commands.leReadSupportedStates, [28, 3], 'complete', () => ({ returned: STATES }));
on(Commands.leRand, [27, 7], 'complete', ({ random }) => ({ returned: random.bytes(8) }));

on(Commands.leEncrypt, [27, 6], 'complete', (_, { key, plaintext }) => ({ returned: e(key, plaintext) }));
on(Commands.leReadTransmitPower, [38, 7], 'complete', () => ({
  returned: Buffer.of(TX_POWER.min, TX_POWER.max),
}));
on(Commands.readLocalExtendedFeatures, [14, 6], 'complete', (_, { page }) => ({
  status: page === 0 ? Status.success : Status.invalidParameters,
  returned: Returns.extendedFeatures.write({ page, lastPage: 0, features: FEATURES }),
}));
