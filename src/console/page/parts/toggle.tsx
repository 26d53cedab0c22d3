import type { JSX } from 'preact';
import { useState } from 'preact/hooks';

interface Props {
  id?: string;
  name: string;
  value: boolean;
  onCommit: (value: boolean) => Promise<unknown>;
  look?: 'check' | 'switch';
  disabled?: boolean;
}

/** Shows what was asked for until it is answered, and then the device's value. */
export function Toggle({ id, name, value, onCommit, look = 'switch', disabled }: Props): JSX.Element {
  const [requested, setRequested] = useState<boolean>();
  return (
    <input
      id={id}
      type="checkbox"
      class={look}
      role={look === 'switch' ? 'switch' : undefined}
      aria-label={name}
      disabled={disabled}
      checked={requested ?? value}
      onChange={({ currentTarget: { checked } }) => {
        setRequested(checked);
        void onCommit(checked).then(() => setRequested(undefined));
      }}
    />
  );
}
