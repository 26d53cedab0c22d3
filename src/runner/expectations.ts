import { fromUtf8 } from '../bluetooth/bytes.js';
import { hasCode, UnresolvedName } from '../bluetooth/errors.js';
import { shortUuid } from '../bluetooth/uuid.js';
import type { App } from '../central/app/app.js';
import type { Characteristic } from '../central/app/characteristic.js';
import type { Control } from '../central/app/control.js';
import type { Descriptor } from '../central/app/descriptor.js';
import { decodeAs } from '../controls/codec.js';
import { showValue } from '../controls/value.js';

import { plain } from '../scenario/literal.js';
import type { Expectation } from '../scenario/schema/expectations.js';
import { MILLISECOND_US } from '../text/duration.js';
import { sameName, suggest } from '../text/suggest.js';
import { checkLength, compareValue, differs } from './compare.js';
import { Mismatch } from './results.js';
import { attributeOf } from './targets.js';

type Outcome = Mismatch | undefined;

const normal = (names: readonly string[] | undefined): string[] | undefined =>
  names?.map((name) => name.normalize());

const milliseconds = (us: number | undefined): string | undefined =>
  us === undefined ? undefined : `${us / MILLISECOND_US}ms`;

function limit(raw: unknown): unknown {
  const given = plain(raw);
  return typeof given === 'string' && /^-?\d+$/.test(given) ? BigInt(given) : given;
}

function checkError(
  subject: string,
  wanted: string | boolean | undefined,
  error: string | undefined,
): Outcome {
  const holds = typeof wanted === 'string' ? error?.includes(wanted) : wanted === (error !== undefined);
  if (wanted === undefined || holds) return undefined;
  const expected =
    typeof wanted === 'string' ? `an error with ${showValue(wanted)}` : wanted ? 'an error' : 'no error';
  return new Mismatch(`The error of ${subject} is not as expected.`, expected, error ?? 'no error');
}

function checkControl(control: Control, wanted: Expectation): Outcome {
  const subject = `"${wanted.control}"`;
  const of = (key: string): string => `The ${key} of ${subject}`;
  const mismatch =
    differs(of('type'), wanted.type, control.type) ??
    compareValue(subject, wanted, {
      type: control.definition?.type,
      value: control.value,
      bytes: control.bytes,
    }) ??
    differs(of('label'), wanted.label?.normalize(), control.label?.normalize()) ??
    differs(`"disabled" of ${subject}`, wanted.disabled, control.disabled) ??
    differs(of('min'), limit(wanted.min), control.min) ??
    differs(of('max'), limit(wanted.max), control.max) ??
    differs(of('step'), limit(wanted.step), control.step) ??
    differs(of('maxBytes'), wanted.maxBytes, control.maxBytes) ??
    differs(`The list of options of ${subject}`, wanted.options, control.options);
  if (mismatch) mismatch.hint = control.error;
  return mismatch ?? checkError(subject, wanted.error, control.error);
}

const lastChecks = new WeakMap<Control, { inputs: unknown[]; outcome: Outcome }>();

/** A check that waits comes after every event, and few of them change its control. */
function checkControlAgain(control: Control, wanted: Expectation): Outcome {
  const inputs = [wanted, control.sharedBytes, control.definition, control.disabled, control.error];
  const last = lastChecks.get(control);
  if (last?.inputs.every((each, at) => each === inputs[at])) return last.outcome;
  const outcome = checkControl(control, wanted);
  lastChecks.set(control, { inputs, outcome });
  return outcome;
}

function checkAttribute(attribute: Characteristic | Descriptor, wanted: Expectation): Outcome {
  const subject = wanted.descriptor === undefined ? `"${wanted.uuid}"` : `the descriptor of "${wanted.uuid}"`;
  const { bytes, name } = attribute;
  const characteristic = 'properties' in attribute ? attribute : undefined;
  const { format: type } = wanted;
  const asText = bytes && (typeof plain(wanted.value) === 'string' ? fromUtf8(bytes) : bytes);
  const value = bytes && (type ? decodeAs(type, bytes) : (characteristic?.value ?? asText));
  const wrongValue =
    checkLength(subject, wanted, type, bytes) ?? compareValue(subject, wanted, { type, value, bytes });
  if (wrongValue && !bytes) wrongValue.hint = 'Read it or subscribe to it first.';
  if (wrongValue && value instanceof Uint8Array && !wanted.hex)
    wrongValue.hint = 'Add a "format", such as uint8, or compare "hex".';
  return (
    wrongValue ??
    differs(`The name of ${subject}`, wanted.name, name) ??
    differs(`The unit of ${subject}`, wanted.unit, characteristic?.unit) ??
    differs(
      `The list of properties of ${subject}`,
      wanted.properties?.toSorted(),
      characteristic?.properties.toSorted(),
    )
  );
}

function checkFound<T>(wanted: Expectation, find: () => T, check: (found: T) => Outcome): Outcome {
  const name = (): string =>
    showValue(wanted.descriptor ? shortUuid(wanted.descriptor) : (wanted.control ?? wanted.uuid));
  const absent = wanted.exists === false;
  let found: T;
  try {
    found = find();
  } catch (error) {
    if (!hasCode(error, 'not-found')) throw error;
    const expected = `${name()} ${absent ? 'is missing' : 'exists'}`;
    if (error instanceof UnresolvedName)
      return new Mismatch(error.message, expected, 'the name leads nowhere, or to several');
    return absent ? undefined : new Mismatch(error.message, expected, 'it is missing');
  }
  return absent ? new Mismatch(`${name()} should not exist.`, 'it is missing', 'it exists') : check(found);
}

function checkTab({ tabs }: App, name: string, rows: string[] | undefined): Outcome {
  const tab = tabs.find((each) => sameName(each.name, name));
  if (tab)
    return differs(
      `The list of rows of "${name}"`,
      normal(rows),
      normal(tab.controls.map(({ label, uuid }) => label ?? uuid)),
    );
  const remedy = suggest(
    name,
    tabs.map((each) => each.name),
    'tabs',
  );
  return new Mismatch(`There is no tab "${name}". ${remedy}`, `"${name}" exists`, 'it is missing');
}

function checkSubject(app: App, wanted: Expectation): Outcome {
  const { control, uuid, index, tab } = wanted;
  if (control !== undefined)
    return checkFound(
      wanted,
      () => app.control(control, index),
      (found) => checkControlAgain(found, wanted),
    );
  if (uuid !== undefined)
    return checkFound(
      wanted,
      () => attributeOf(app, wanted),
      (found) => checkAttribute(found, wanted),
    );
  return tab === undefined ? undefined : checkTab(app, tab, wanted.rows);
}

/** An app that has not looked has no controls, and one that never had a link has the default MTU. */
function checkInformed(app: App, { control, uuid, tab, tabs, mtu }: Expectation): Outcome {
  const informed =
    (control ?? uuid ?? tab ?? tabs) === undefined ? mtu === undefined || app.connection : app.hasLooked;
  if (informed) return undefined;
  return new Mismatch(
    'The app has not looked at the device, so this proves nothing.',
    'it has looked',
    `its state is "${app.state}"`,
    app.error?.message,
  );
}

/** All but `rssi`, which takes asking the adapter. */
export function checkApp(app: App, wanted: Expectation): Outcome {
  const wrongState = differs("The app's state", wanted.state, app.state);
  if (wrongState) wrongState.hint = app.error?.message;
  const wrongTabs =
    wanted.tabs && differs('The list of tabs', normal(wanted.tabs), normal(app.tabs.map(({ name }) => name)));
  if (wrongTabs) wrongTabs.hint = app.hint;
  return (
    wrongState ??
    checkInformed(app, wanted) ??
    differs('The MTU', wanted.mtu, app.mtu) ??
    differs(
      'The connection interval',
      milliseconds(wanted.interval),
      milliseconds(app.connection?.lost ? undefined : app.connection?.intervalUs),
    ) ??
    wrongTabs ??
    differs('"encrypted"', wanted.encrypted, app.encrypted) ??
    differs('"authenticated"', wanted.authenticated, app.authenticated) ??
    differs('"secureConnections"', wanted.secureConnections, app.secureConnections) ??
    differs('The key size', wanted.keySize, app.keySize) ??
    differs('The PHY', wanted.phy, app.phy) ??
    differs('"bonded"', wanted.bonded, app.bonded) ??
    checkSubject(app, wanted)
  );
}
