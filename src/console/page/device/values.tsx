import type { JSX } from 'preact';
import { typeNamed, type TypeInfo } from '../../../controls/types.js';
import type { DeviceView, ValueView } from '../../protocol.js';
import { fromText, spacedHex, toText } from '../format.js';
import { Field } from '../parts/field.js';
import { Problem } from '../parts/problem.js';
import { Toggle } from '../parts/toggle.js';
import { useAction } from '../parts/use-action.js';
import { sendStep } from '../server.js';

/** State has no type, so what it holds now says how to read the text. */
const typeOf = ({ type, value }: ValueView): TypeInfo =>
  typeNamed(type ?? (typeof value === 'number' ? 'double' : 'text'));

function ValueRow({ device, held }: { device: string; held: ValueView }): JSX.Element {
  const { id, name, value, hex, secret, subscribers, state } = held;
  const { error, run } = useAction();
  const set = (data: object): Promise<boolean> => run(sendStep({ set: { device, id, ...data } }));
  const text =
    state && typeof value === 'number' && !Number.isInteger(value)
      ? String(Number(value.toPrecision(6)))
      : toText(value);
  return (
    <li class="value" aria-label={name}>
      <span class="name" title={id}>
        {name}
      </span>
      <div>
        {held.summary}
        {typeof value === 'boolean' ? (
          <Toggle name={name} value={value} onCommit={(on) => set({ value: on })} />
        ) : (
          value !== undefined && (
            <Field
              name={name}
              value={text}
              secret={secret}
              onCommit={(typed) => set({ value: fromText(typeOf(held), typed) })}
            />
          )
        )}
      </div>
      <div class="bytes">
        {hex !== undefined && (
          <Field
            name={`Bytes of ${name}`}
            mono
            secret={secret}
            value={spacedHex(hex)}
            placeholder="empty"
            onCommit={(typed) => set({ hex: typed })}
          />
        )}
      </div>
      <small class="subscribers" title={subscribers && 'Subscribed'}>
        {subscribers && (subscribers.toSorted().join(', ') || '–')}
      </small>
      <Problem text={error?.replace(`${id}: `, '')} />
    </li>
  );
}

export function Values({ device }: { device: DeviceView }): JSX.Element {
  const group = (state: boolean, ...captions: string[]): JSX.Element | false => {
    const values = device.values.filter((held) => held.state === state);
    return (
      values.length > 0 && (
        <ul aria-label={captions[0]}>
          <li class="value caption" aria-hidden="true">
            {captions.map((caption, index) => (
              <span key={caption} class={['name', '', 'bytes', 'subscribers'][index]}>
                {caption}
              </span>
            ))}
          </li>
          {values.map((held) => (
            <ValueRow key={`${device.id} ${held.key}`} device={device.id} held={held} />
          ))}
        </ul>
      )
    );
  };
  return (
    <div class="values">
      {group(false, 'Published', 'Value', 'Bytes', 'Subscribed')}
      {group(true, 'State')}
      {device.values.length === 0 && (
        <p class="empty">
          {device.hasClassic
            ? 'This device has Classic services, and no values. The app lists them.'
            : 'This device only advertises.'}
        </p>
      )}
    </div>
  );
}
