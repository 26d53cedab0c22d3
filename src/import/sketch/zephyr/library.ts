import { DataType, MAX_ADVERTISING_BYTES, structure } from '../../../bluetooth/advertising.js';
import { DEFAULT_MTU, MAX_MTU } from '../../../bluetooth/att.js';
import { PASSKEYS } from '../../../bluetooth/security-toolbox.js';
import { uuidFromBytes, uuidToBytes } from '../../../bluetooth/uuid.js';
import { passkeyText } from '../../../host/pairing/user.js';
import type { Place } from '../../../scenario/problem.js';
import { warn, warnOfDevice, type Clone } from '../../clone.js';
import { advertiseInterval, warnOfUnknownData } from '../advertised.js';
import { addressIsLeftOut, Library, SETS_ADDRESS, unwrap, wrap } from '../library.js';
import type { Syntax } from '../syntax.js';
import {
  bytesValue,
  firstBytesOf,
  held,
  numberOf,
  numberValue,
  textOf,
  textValue,
  UNKNOWN,
  type Value,
} from '../values.js';
import { Attribute, servicesOf } from './attributes.js';
import { AdvertisingOption, CONSTANTS, SDK_SERVICES } from './names.js';

const OK = numberValue(0);
/** What the stack needs for pairing. */
const MTU_WITH_SMP = 65;
const NAMED_PARAMETERS = /^BT_LE_ADV_(N?CONN)(_NAME|_IDENTITY|_ONE_TIME|_FAST_[12])?$/;
const NOT_IMPORTED =
  /^bt_(set_appearance|set_bondable|le_adv_update_data|gatt_service_unregister|l2cap_server_register)$/;

/** The options in prj.conf. */
export type Config = Map<string, { value: string; place: Place }>;

export class ZephyrLibrary extends Library {
  readonly #config: Config;
  readonly #defined: { name: string; list: Value; place: Place }[] = [];
  readonly #registered: { list: Value; place: Place }[] = [];
  readonly #threads: Value[] = [];
  #answers: (Buffer | undefined)[] = [];

  constructor(clone: Clone, whole: Place, config: Config) {
    super(clone, whole);
    this.#config = config;
    const number = (name: string): number | undefined => Number(this.#option(name)) || undefined;
    const usual = this.#option('BT_SMP') === 'y' ? MTU_WITH_SMP : DEFAULT_MTU;
    const mtu = Math.min(
      number('BT_L2CAP_TX_MTU') ?? usual,
      number('BT_L2CAP_RX_MTU') ?? (number('BT_BUF_ACL_RX_SIZE') ?? number('BT_RX_BUF_LEN') ?? usual + 4) - 4,
      MAX_MTU,
    );
    clone.mtu = Math.max(DEFAULT_MTU, Math.floor(mtu));
    clone.name = this.name(
      textValue(Buffer.from(this.#option('BT_DEVICE_NAME')?.slice(1, -1) ?? 'Zephyr').toString('latin1')),
    );
    clone.place = undefined;
    clone.appearance = (number('BT_DEVICE_APPEARANCE') ?? 0) & 0xffff || undefined;
    if (this.#option('BT_PRIVACY') === 'y') clone.addressType = 'private';
  }

  readonly isClass = (): boolean => false;
  readonly construct = (): undefined => undefined;

  constant(name: string): Value | undefined {
    const [, kind, variant] = NAMED_PARAMETERS.exec(name) ?? [];
    if (kind) {
      const options =
        (kind === 'CONN' ? AdvertisingOption.CONN : 0) |
        (variant === '_NAME' ? AdvertisingOption.USE_NAME : 0);
      return wrap(
        new Attribute(
          '',
          [
            numberValue(options),
            this.constant(`BT_GAP_ADV_FAST_INT_MIN_${variant === '_FAST_1' ? 1 : 2}`) ?? UNKNOWN,
          ],
          this.place,
        ),
      );
    }
    const number = CONSTANTS.get(name);
    return number === undefined ? undefined : numberValue(number);
  }

  override callFunction(name: string, given: Value[], at: Syntax): Value | undefined {
    const [first = UNKNOWN, second = UNKNOWN] = given;
    if (name.startsWith('k_work_init') && first.kind === 'pointer') first.cell.value = second;
    if (/^k_work_(submit|schedule|reschedule)$/.test(name)) this.#start(held(first), first);
    if (name.startsWith('k_work_')) return OK;
    if (!/^(bt|BT)_/.test(name)) return undefined;
    this.reached.add(at.place);
    if (name.startsWith('BT_')) return this.#macro(name.slice(3), given, at.place);
    this.enter(at);
    switch (name) {
      case 'bt_enable':
        this.clone.place ??= this.place;
        this.#start(first, OK);
        return OK;
      case 'bt_set_name':
        this.clone.name = this.name(first);
        return OK;
      case 'bt_get_name':
        return textValue(Buffer.from(this.clone.name ?? '').toString('latin1'));
      case 'bt_le_adv_start':
        return this.#advertise(given);
      case 'bt_gatt_service_register':
        if (this.keepIfKnown(this.clone, 'service', first))
          this.#registered.push({ list: held(first), place: this.place });
        return OK;
      case 'bt_gatt_attr_read':
        this.#answers.push(this.bytes(given[5], given[6]));
        return UNKNOWN;
      case 'bt_passkey_set': {
        const passkey = this.count(first, 0, PASSKEYS - 1, 'passkey');
        (this.clone.pairing ??= {}).passkey = passkey === undefined ? undefined : passkeyText(passkey);
        return OK;
      }
      case 'bt_conn_auth_cb_register':
        return this.#takeCallbacks(held(first));
      case 'bt_le_ext_adv_create':
        this.warn(this.clone, 'Extended advertising sets are not imported.');
    }
    if (SETS_ADDRESS.test(name)) this.warn(this.clone, addressIsLeftOut(name));
    if (NOT_IMPORTED.test(name)) this.warn(this.clone, `What ${name} sets up is not imported.`);
    return undefined;
  }

  read(callback: Value | undefined, attribute: Value): Buffer | undefined {
    this.#answers = [];
    if (callback?.kind === 'function')
      callback.invoke([UNKNOWN, attribute, UNKNOWN, UNKNOWN, numberValue(0)]);
    return this.#answers.length === 1 ? this.#answers[0] : undefined;
  }

  finish(whole: Place): void {
    const { clone } = this;
    for (const thread of this.#threads) this.#start(thread, UNKNOWN);
    // The linker sorts them by name.
    const lists = [...this.#defined.sort((a, b) => (a.name < b.name ? -1 : 1)), ...this.#registered];
    clone.services = lists.flatMap(({ list, place }) => servicesOf(this, list, place));
    for (const [name, { value, place }] of this.#config)
      if (value === 'y' && SDK_SERVICES.test(name))
        warnOfDevice(
          clone,
          place,
          `${name} adds a service from the SDK, whose source was not read. It is left out.`,
        );
    const all = clone.services.flatMap(({ characteristics }) => characteristics);
    const locked = all.find(({ authenticated }) => authenticated?.length);
    if (clone.pairing && !clone.pairing.io?.match(/display/i)) delete clone.pairing.passkey;
    if (locked && ((clone.pairing ??= {}).io ??= 'none') === 'none')
      warn(
        clone,
        locked,
        locked.place ?? whole,
        'This needs a passkey or a comparison, and no callback for either was found.',
      );
  }

  #option(name: string): string | undefined {
    return this.#config.get(`CONFIG_${name}`)?.value;
  }

  #start(callback: Value, argument: Value): void {
    if (callback.kind === 'function') this.inTask(() => callback.invoke([argument]));
  }

  #macro(name: string, given: Value[], place: Place): Value | undefined {
    const [first = UNKNOWN, second = UNKNOWN] = given;
    if (name === 'IS_ENABLED') return first.kind === 'number' ? first : numberValue(0);
    if (name === 'AT_BOOT') return (this.#start(first, UNKNOWN), OK);
    if (name === 'THREAD') return numberValue(this.#threads.push(first));
    if (name === 'DEFINE')
      return numberValue(this.#defined.push({ name: textOf(first) ?? '', list: second, place }));
    if (name === 'GATT_SERVICE') return first;
    if (/^UUID_(DECLARE|INIT)_/.test(name)) {
      const bytes = given.length === 16 ? firstBytesOf(bytesValue(given.map(numberOf)), 16) : undefined;
      const uuid = bytes ? uuidFromBytes(bytes) : given.length === 1 ? this.uuid(first) : undefined;
      return uuid === undefined ? UNKNOWN : { kind: 'uuid', uuid };
    }
    if (name === 'DATA_BYTES')
      return wrap(
        new Attribute(
          '',
          [first, bytesValue(given.slice(1).map(numberOf)), numberValue(given.length - 1)],
          place,
        ),
      );
    return name === 'GATT_ERR'
      ? UNKNOWN
      : /^(GATT_|DATA$|LE_ADV_PARAM)/.test(name)
        ? wrap(new Attribute(name.replace('GATT_', ''), given, place))
        : undefined;
  }

  #packet(list: Value | undefined, length: Value | undefined): Buffer {
    const count = numberOf(length);
    if (count === 0) return Buffer.alloc(0);
    const entries = list?.kind === 'array' && count !== undefined ? list.cells.slice(0, count) : [undefined];
    const parts = entries.flatMap((cell) => {
      const entry = unwrap(cell?.value, Attribute);
      const [type, data, size] = entry?.given ?? [];
      const code = numberOf(type);
      const bytes = data?.kind === 'uuid' ? uuidToBytes(data.uuid) : this.bytes(data, size);
      if (code !== undefined && bytes) return structure(code, bytes);
      this.place = entry?.place ?? this.place;
      warnOfUnknownData(this);
      return [];
    });
    return Buffer.concat(parts);
  }

  #advertise([parameters = UNKNOWN, ...lists]: Value[]): Value {
    const { clone, place } = this;
    const record = held(parameters);
    if (!this.keepIfKnown(clone, 'advertising', true)) return OK;
    const fields =
      record.kind === 'record'
        ? ['options', 'interval_min'].map((name) => record.fields.get(name)?.value)
        : undefined;
    const [given = UNKNOWN, interval] = fields ?? unwrap(record, Attribute)?.given ?? [];
    const options = this.count(given, 0, 2 ** 32, 'list of advertising options') ?? AdvertisingOption.CONN;
    if (interval) advertiseInterval(this, interval);
    if (options & AdvertisingOption.FILTER_CONN)
      this.warn(
        clone,
        'The clone takes connections from anybody. If the accept list holds the bonds, add "bondedOnly" under "pairing".',
      );
    const name =
      options & AdvertisingOption.USE_NAME
        ? [structure(DataType.name, Buffer.from(clone.name ?? '').subarray(0, MAX_ADVERTISING_BYTES - 2))]
        : [];
    const data = this.#packet(lists[0], lists[1]);
    const scanResponse = Buffer.concat([this.#packet(lists[2], lists[3]), ...name]);
    this.place = place;
    if (Math.max(data.length, scanResponse.length) > MAX_ADVERTISING_BYTES)
      this.warn(
        clone,
        `This advertises more than ${MAX_ADVERTISING_BYTES} bytes in one packet, which Zephyr cuts or refuses. It is left out.`,
        'advertising-too-long',
      );
    else
      clone.advertising.captured = {
        data,
        scanResponse: scanResponse.length > 0 ? scanResponse : undefined,
        isExtended: false,
      };
    clone.advertising.connectable = (options & AdvertisingOption.CONNECTABLE) !== 0;
    return OK;
  }

  /** Zephyr's IO capability follows from the callbacks that are there. */
  #takeCallbacks(record: Value): Value {
    const has = (name: string): boolean =>
      record.kind === 'record' && record.fields.get(`passkey_${name}`)?.value.kind === 'function';
    const [shows, takes, confirms] = ['display', 'entry', 'confirm'].map(has);
    (this.clone.pairing ??= {}).io =
      shows && takes
        ? 'keyboardDisplay'
        : shows && confirms
          ? 'displayYesNo'
          : takes
            ? 'keyboard'
            : shows
              ? 'display'
              : 'none';
    return OK;
  }
}
