// Plain inputs, which hand on their value instead of an event.
import type { JSX } from 'preact';

interface Props {
  label: string;
  value: string | number;
  onValue: (value: string) => unknown;
  class?: string;
  disabled?: boolean;
}

/** An option is its own text, or else a value and a text. */
type Options = readonly (string | readonly [value: string | number, text: string])[];

export function Select({ label, options, onValue, ...rest }: Props & { options: Options }): JSX.Element {
  return (
    <select {...rest} aria-label={label} onChange={({ currentTarget }) => onValue(currentTarget.value)}>
      {options.map((option, at) => {
        const [value, text] = typeof option === 'string' ? [option, option] : option;
        return (
          <option key={at} value={value}>
            {text}
          </option>
        );
      })}
    </select>
  );
}

export function TextInput({ label, onValue, ...rest }: Props): JSX.Element {
  return <input {...rest} aria-label={label} onInput={({ currentTarget }) => onValue(currentTarget.value)} />;
}

export function Search(props: Props & { placeholder: string }): JSX.Element {
  return <TextInput class="grow" {...{ type: 'search', ...props }} />;
}
