// What can be wrong between a characteristic and its controls.
import { DEFAULT_MTU } from '../bluetooth/att.js';
import { fromUtf8, toUtf8 } from '../bluetooth/bytes.js';
import { notifies } from '../bluetooth/properties.js';
import { GATT, isStandardDescriptor } from '../bluetooth/uuid.js';
import { decodeAs, showAs } from '../controls/codec.js';
import { define, type Definition } from '../controls/definition.js';
import { DEFAULT_MASK, fitsMask } from '../controls/mask.js';
import { roundFloat } from '../controls/numbers.js';
import type { CharacteristicSpec, DescriptorSpec } from '../scenario/device-spec.js';
import { count } from '../text/printable.js';
import { flaw, type Flaw } from './rules.js';

const NOTIFICATION_BYTES = DEFAULT_MTU - 3;

export interface View {
  /** The four digits by which masks usually tell views apart, as a mask. */
  mask: string;
  descriptor: DescriptorSpec;
  definition: Definition | undefined;
}

/** Its descriptors that are meant as controls: those under the default mask, and any other that holds JSON. */
export function viewsOf({ descriptors }: CharacteristicSpec): View[] {
  return descriptors.flatMap((descriptor) => {
    const text = fromUtf8(descriptor.initial);
    if (
      isStandardDescriptor(descriptor.uuid) ||
      !(fitsMask(descriptor.uuid, DEFAULT_MASK) || /^\s*\{/.test(text))
    )
      return [];
    const defined = define(text);
    return [
      {
        mask: `####${descriptor.uuid.slice(4, 8)}`,
        descriptor,
        definition: 'type' in defined ? defined : undefined,
      },
    ];
  });
}

export function* valueFlaws(
  { initial, properties }: CharacteristicSpec,
  { type, limits }: Definition,
): Generator<Flaw, void, void> {
  const value = decodeAs(type, initial);
  const shown = showAs(type, value);
  // An empty value is how most firmware starts, and reads as 0.
  if (type.width > 0 && initial.length !== type.width && (initial.length > 0 || type.kind === 'float')) {
    if (!properties.includes('read')) return;
    const message = `The initial value has ${count(initial.length, 'byte')}, and a ${type.name} has ${type.width}.`;
    return yield flaw(
      'value-length',
      message,
      `It shows ${shown}.`,
      `Set a value of ${count(type.width, 'byte')}, from a variable of that type.`,
    );
  }
  const { min, max, options, maxBytes } = limits;
  const held = (limit: number | bigint): number | bigint =>
    type.kind === 'float' ? roundFloat(Number(limit), type) : limit;
  const isNumber = typeof value === 'number' || typeof value === 'bigint';
  if (
    isNumber &&
    min !== undefined &&
    max !== undefined &&
    min <= max &&
    (value < held(min) || value > held(max))
  ) {
    yield flaw(
      'value-out-of-range',
      `The initial value ${shown} is not from ${min} to ${max}.`,
      "It shows a value that the user can't set again.",
      'Start within the limits, or widen them.',
    );
  }
  if (maxBytes !== undefined && initial.length > maxBytes) {
    yield flaw(
      'value-out-of-range',
      `The initial value has ${initial.length} bytes, and maxBytes is ${maxBytes}.`,
      "It shows a text that the user can't set again.",
      'Shorten it, or raise maxBytes.',
    );
  }
  if (options?.length && !options.includes(value as string)) {
    yield flaw(
      'value-not-an-option',
      `The initial value ${shown} is not among the options.`,
      'No option is selected.',
      'Start with the text of an option, not its index.',
    );
  }
}

export function* accessFlaws(
  { properties, initial }: CharacteristicSpec,
  { type, disabled, limits }: Definition,
): Generator<Flaw, void, void> {
  if (
    type.editable &&
    !disabled &&
    !properties.includes('write') &&
    !properties.includes('writeWithoutResponse')
  ) {
    yield flaw(
      'not-writable',
      `A ${type.name} is for editing, but the characteristic can't be written.`,
      'The control is greyed out.',
      'Add the write property, or say "disabled":true if that is meant.',
    );
  }
  if (!properties.includes('read')) {
    yield flaw(
      'not-readable',
      "The characteristic can't be read.",
      'The app reports an error, and the control starts without a value.',
      'Add the read property.',
    );
  }
  const longest = [initial.length, ...(limits.options ?? []).map((option) => toUtf8(option).length)].reduce(
    (a, b) => Math.max(a, b),
  );
  if (notifies(properties) && (longest > NOTIFICATION_BYTES || type.kind === 'richText')) {
    const message = `A notification carries ${NOTIFICATION_BYTES} bytes at MTU ${DEFAULT_MTU}, and ${longest > NOTIFICATION_BYTES ? `this value takes ${longest}` : 'rich text takes more with any colour'}.`;
    const effect =
      type.kind === 'richText'
        ? 'After an update it shows a parse error.'
        : 'After an update the text is cut.';
    yield flaw(
      'cut-notification',
      message,
      effect,
      'Have users turn on "negotiate maximum MTU", shorten the value, or drop notify.',
    );
  }
}

export function* subscriptionFlaws({
  properties,
  descriptors,
}: CharacteristicSpec): Generator<Flaw, void, void> {
  const kind = properties.find((property) => property === 'notify' || property === 'indicate');
  if (!kind || descriptors.some(({ uuid }) => uuid === GATT.clientConfiguration)) return;
  yield flaw(
    'missing-2902',
    `The characteristic offers ${kind}, but has no 0x2902 descriptor.`,
    'The value never updates by itself.',
    'Add one: addDescriptor(new BLE2902()) in a sketch.',
  );
}
