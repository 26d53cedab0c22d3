// What a sketch's calls say about pairing, in both libraries and in ESP-IDF beneath them.
import { PASSKEYS } from '../../../bluetooth/security-toolbox.js';
import { IO_CAPABILITIES, KEY_SIZES, Requirement } from '../../../bluetooth/smp.js';
import { passkeyText } from '../../../host/pairing/user.js';
import type { Place } from '../../../scenario/problem.js';
import { warn, warnOfDevice, type Clone } from '../../clone.js';
import { Parameter } from './constants.js';
import type { CallContext } from './objects.js';
import { numberOf, UNKNOWN, type LibraryObject, type Value } from '../values.js';

const NIMBLE = { passkey: '123456', maxBonds: 3 };
const ADDRESS_TYPES = ['public', 'random', 'private', 'private'] as const;
/** Callbacks that change how it pairs, and what to add for each. */
const CALLBACKS: Record<string, string> = {
  onPassKeyDisplay: 'The passkey from onPassKeyDisplay is not imported. Give it as "passkey" in "pairing".',
  startSecurity: 'If startSecurity is called on each connection, add "request: true" to "pairing".',
};

export class SecuritySettings implements LibraryObject {
  readonly #library: CallContext;
  readonly #clone: Clone;

  constructor(library: CallContext, clone: Clone) {
    this.#library = library;
    this.#clone = clone;
  }

  /** A method of the device, of a BLESecurity, or a function of ESP-IDF. Undefined for any that is not about pairing. */
  call(name: string, given: Value[]): Value | undefined {
    const apply = this.#actionFor(name, given);
    if (!apply) return undefined;
    const { unknownCondition } = this.#library;
    if (!unknownCondition) apply();
    else
      this.#library.warn(
        this.#clone,
        `This ${name} depends on the condition in ${this.#library.lineOf(unknownCondition)}, which can't be known without running the code, so it is left out.`,
      );
    return UNKNOWN;
  }

  /** Adds the library's defaults, once the set-up is over. `mention` finds a name in the source. */
  finish(whole: Place, mention: (name: string) => Place | undefined): void {
    const clone = this.#clone;
    const all = clone.services.flatMap(({ characteristics }) => characteristics);
    if (!clone.pairing && all.every(({ encrypted }) => encrypted.length === 0)) return;
    const pairing = this.#pairing;
    const isNimble = this.#library.flavor === 'nimble';
    const shows = pairing.io !== undefined && pairing.io !== 'none' && pairing.io !== 'keyboard';
    const asksCallback =
      isNimble && (pairing.passkey ?? NIMBLE.passkey) === NIMBLE.passkey && mention('onPassKeyDisplay');
    if (isNimble) {
      if (!('passkey' in pairing)) pairing.passkey = NIMBLE.passkey;
      if (pairing.io) pairing.mitm ??= false;
      if ((pairing.bonding ??= false)) pairing.maxBonds = NIMBLE.maxBonds;
    }
    if (!shows || asksCallback) delete pairing.passkey;
    for (const [name, message] of Object.entries(CALLBACKS)) {
      const place = name === 'onPassKeyDisplay' ? shows && asksCallback : mention(name);
      if (place) warnOfDevice(clone, place, message);
    }
    const locked = all.find(({ authenticated }) => authenticated?.length);
    if (!locked || (pairing.io ??= 'none') !== 'none') return;
    const message =
      'This needs a passkey or a comparison, and the sketch sets no IO capability for either, so no phone can use it.';
    warn(clone, locked, locked.place ?? whole, message);
  }

  get #pairing(): NonNullable<Clone['pairing']> {
    return (this.#clone.pairing ??= {});
  }

  #actionFor(name: string, [first, second, third]: Value[]): (() => void) | undefined {
    switch (name) {
      case 'setSecurityAuth':
      case 'setAuthenticationMode':
        return () =>
          second ? this.#setFlags([first, second, third]) : this.#set(Parameter.AUTHEN_REQ_MODE, first);
      case 'setSecurityIOCap':
      case 'setCapability':
        return () => this.#set(Parameter.IOCAP_MODE, first);
      case 'setSecurityPasskey':
        return () => this.#set(Parameter.SET_STATIC_PASSKEY, first);
      case 'setPassKey':
        return () =>
          numberOf(first) === 0 || !second ? undefined : this.#set(Parameter.SET_STATIC_PASSKEY, second);
      case 'setStaticPIN':
        return () => {
          this.#set(Parameter.SET_STATIC_PASSKEY, first);
          Object.assign(this.#pairing, {
            io: 'display',
            bonding: false,
            mitm: false,
            secureConnections: true,
          });
        };
      case 'setKeySize':
        return () => first && this.#set(Parameter.MAX_KEY_SIZE, first);
      case 'setEncryptionLevel':
        return () => void (this.#pairing.request = true);
      case 'setOwnAddrType':
        return () => {
          const type = this.#library.count(first, 0, 3, 'address type');
          if (type !== undefined) this.#clone.addressType = ADDRESS_TYPES[type];
        };
      case 'esp_ble_gap_config_local_privacy':
        return () =>
          void (this.#library.count(first, 0, 1, 'privacy setting') && (this.#clone.addressType = 'private'));
      case 'esp_ble_gap_set_security_param':
        return () =>
          this.#set(
            this.#library.count(first, 0, 0xff, 'security parameter'),
            second?.kind === 'pointer' ? second.cell.value : UNKNOWN,
          );
      default:
        return undefined;
    }
  }

  #setFlags(flags: (Value | undefined)[]): void {
    const [bonding, mitm, secureConnections] = flags.map((each) =>
      this.#library.count(each, 0, 1, 'security setting'),
    );
    for (const [key, on] of Object.entries({ bonding, mitm, secureConnections }))
      if (on !== undefined) Object.assign(this.#pairing, { [key]: on === 1 });
  }

  #set(parameter: number | undefined, value: Value | undefined): void {
    const library = this.#library;
    const pairing = this.#pairing;
    if (parameter === Parameter.AUTHEN_REQ_MODE) {
      const bits = library.count(value, 0, 0xff, 'authentication mode');
      for (const key of bits === undefined ? [] : (['bonding', 'mitm', 'secureConnections'] as const))
        pairing[key] = ((bits ?? 0) & Requirement[key]) !== 0;
    } else if (parameter === Parameter.IOCAP_MODE) {
      pairing.io = IO_CAPABILITIES[library.count(value, 0, 4, 'IO capability') ?? -1];
    } else if (parameter === Parameter.SET_STATIC_PASSKEY) {
      const passkey = library.count(value, 0, PASSKEYS - 1, 'passkey');
      pairing.passkey = passkey === undefined ? undefined : passkeyText(passkey);
    } else if (parameter === Parameter.MAX_KEY_SIZE || parameter === Parameter.MIN_KEY_SIZE) {
      const size = library.count(value, KEY_SIZES.min, KEY_SIZES.max, 'key size');
      pairing[parameter === Parameter.MAX_KEY_SIZE ? 'keySize' : 'minKeySize'] = size;
    } else if (parameter === Parameter.ONLY_ACCEPT_SPECIFIED_SEC_AUTH && numberOf(value) !== 0) {
      library.warn(
        this.#clone,
        'This device takes only the pairing that it asks for. Set "secureConnections" and "mitm" in "pairing" to required, where they are true.',
      );
    }
  }
}
