// How a device pairs, and how the app's side does.
import * as z from 'zod';
import { invalidValue } from '../../bluetooth/errors.js';
import { PHY_NAMES } from '../../bluetooth/phy.js';
import { IO_CAPABILITIES, KEY_SIZES, PairingFailure } from '../../bluetooth/smp.js';

import { plain, spelling } from '../literal.js';
import { checking, leaf, list, mapping } from './parts.js';
import { flag, integer, nameOrCode, onlyTrue, period, word } from './scalars.js';

const ACCESSES = ['read', 'write', 'subscribe'] as const;
export type Access = (typeof ACCESSES)[number];
const MAX_BONDS = 128;
const SPELLED = { type: ['string', 'number'] };

export const phy = word(PHY_NAMES);
const io = word(IO_CAPABILITIES).optional();
const keySize = integer(KEY_SIZES.min, KEY_SIZES.max).optional();
const wish = leaf('true, false or required', { enum: [true, false, 'required'] }, (raw) =>
  ([true, false, 'required'] as const).find((choice) => choice === plain(raw)),
).optional();

const passkeyOr = (...words: string[]): z.ZodType<string> =>
  leaf(['six digits', ...words].join(' or '), SPELLED, (raw) => {
    const written = spelling(raw);
    if (written === undefined || /^\d{6}$/.test(written) || words.includes(written)) return written;
    throw invalidValue(`"${written}" is not a passkey. Write six digits in quotes, such as '042913'.`);
  });

const pin = leaf('a PIN', SPELLED, (raw) => {
  const written = spelling(raw);
  if (written === undefined || (written !== '' && Buffer.byteLength(written) <= 16)) return written;
  throw invalidValue("A PIN has 1 to 16 bytes. Write one such as '1234'.");
}).optional();

/** `true` stands for all three. */
export const accesses = z
  .preprocess(
    (raw) => {
      const given = plain(raw);
      return typeof given === 'boolean' ? (given ? [...ACCESSES] : []) : raw;
    },
    list(word(ACCESSES)),
  )
  .meta({ shorthand: true });

export const devicePairing = mapping({
  io: io.describe('What it can show and take. Default: none.'),
  passkey: passkeyOr().optional().describe('What it shows, or its user types. Default: drawn from the seed.'),
  pin: pin.describe('For Classic: legacy pairing with this PIN, in place of Secure Simple Pairing.'),
  confirm: flag.optional().describe("false: the device's user says no."),
  secureConnections: wish.describe('Default: true.'),
  mitm: wish.describe('Whether it asks for more than Just Works. Default: true, unless "io" is none.'),
  bonding: flag.optional().describe('false keeps no keys.'),
  keySize: keySize.describe('The longest key that it offers. Default: 16.'),
  minKeySize: keySize.describe('The shortest that it takes. Default: 7.'),
  request: flag.optional().describe('true sends a Security Request on each connection.'),
  retryAfter: period.optional().describe('After a failed pairing, it refuses others for this long.'),
  maxBonds: integer(1, MAX_BONDS).optional(),
  whenFull: word(['replace', 'refuse']).optional().describe('With "maxBonds". Default: replace the oldest.'),
  replaceBond: flag.optional().describe('false refuses to pair with a central that it has a bond with.'),
  bondedOnly: flag.optional().describe('Once it has a bond, it takes connections only from bonded centrals.'),
}).transform(
  checking((given, complain) => {
    const { io: capability = 'none', keySize: longest = KEY_SIZES.max, minKeySize = KEY_SIZES.min } = given;
    if (given.passkey !== undefined && capability === 'none')
      complain(
        'Without a display or a keyboard, no passkey is ever used. Add "io", such as display.',
        'passkey',
      );
    if (given.mitm === 'required' && capability === 'none')
      complain(
        'Without a display or a keyboard, there is only Just Works. Add "io", such as display.',
        'mitm',
      );
    if (minKeySize > longest) complain(`No pairing could succeed. Give at most ${longest}.`, 'minKeySize');
    if (given.whenFull && !given.maxBonds)
      complain('"whenFull" goes with "maxBonds". Add that, or remove this.', 'whenFull');
    for (const key of given.bonding === false ? (['maxBonds', 'replaceBond', 'bondedOnly'] as const) : [])
      if (given[key] !== undefined)
        complain(`This device keeps no bonds. Remove "${key}", or "bonding".`, key);
  }),
);

export const appPairingKeys = {
  passkey: passkeyOr('shown')
    .optional()
    .describe('What the user types, or the app shows. "shown" types what the device shows.'),
  pin: pin.describe('For legacy pairing on Classic.'),
  confirm: flag.optional().describe('false: the user says no to Just Works or to a comparison.'),
  cancel: onlyTrue.optional().describe('The user cancels whatever is asked.'),
  io: io.describe('Default: keyboardDisplay, as a phone has.'),
  secureConnections: wish.describe('false pairs as a phone from before Bluetooth 4.2.'),
  mitm: wish.describe('Default: true, unless "io" is none.'),
  bonding: flag.optional(),
  keySize,
};

const onPrompt = leaf('a function, which only a program can give', { not: {} }, (raw) =>
  typeof raw === 'function' ? (raw as () => undefined) : undefined,
);

export const appPairing = mapping({ ...appPairingKeys, onPrompt: onPrompt.optional() });

export const pairingReason = nameOrCode(
  Object.fromEntries(
    Object.entries(PairingFailure).map(([name, code]) => [name.toLowerCase().replaceAll(' ', '-'), code]),
  ),
  1,
  0xff,
);

export type DevicePairing = z.output<typeof devicePairing>;
