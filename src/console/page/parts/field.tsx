import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { toUtf8 } from '../../../bluetooth/bytes.js';
import { Icon } from './icon.js';
import { useDraft } from './use-draft.js';

interface Props {
  id?: string;
  /** For where no label element names it. */
  name: string;
  value: string;
  onCommit: (text: string) => Promise<unknown>;
  kind?: 'text' | 'date' | 'time' | 'datetime-local';
  inputMode?: 'numeric' | 'decimal';
  secret?: boolean;
  mono?: boolean;
  disabled?: boolean;
  placeholder?: string;
  maxBytes?: number;
  invalid?: boolean;
}

/** Writes on Enter or with its button, and goes back on Escape. While it has the focus, arriving values wait. */
export function Field({
  id,
  name,
  value,
  onCommit,
  kind = 'text',
  secret,
  mono,
  maxBytes,
  invalid,
  ...rest
}: Props): JSX.Element {
  // A value that arrives would drop the selection, and what is typed would then be added to it.
  const [held, setHeld] = useState<string>();
  const draft = useDraft(held ?? value, (text) => onCommit(text).finally(() => setHeld(undefined)));
  const hold = (): void => setHeld(held ?? value);
  const [revealed, setRevealed] = useState(false);
  const bytes = toUtf8(draft.shown).length;
  const typed = { type: secret && !revealed ? 'password' : kind } as { type: 'text' };
  return (
    <form
      class={`field ${rest.disabled ? 'disabled' : ''} ${invalid ? 'invalid' : ''}`}
      noValidate
      onSubmit={(event) => {
        event.preventDefault();
        draft.commit();
        // The button is about to go.
        event.currentTarget.querySelector('input')?.focus();
      }}
    >
      <input
        {...rest}
        {...typed}
        id={id}
        aria-label={name}
        aria-invalid={invalid}
        class={mono ? 'mono' : undefined}
        step={kind === 'text' ? undefined : 1}
        autocomplete="off"
        spellcheck={false}
        value={draft.shown}
        onInput={({ currentTarget }) => draft.edit(currentTarget.value)}
        onFocus={hold}
        onPointerDown={hold}
        onBlur={() => setHeld(undefined)}
        onKeyDown={({ key }) => {
          if (key !== 'Escape') return hold();
          setHeld(undefined);
          draft.discard();
        }}
      />
      {maxBytes !== undefined && (
        <span class={`counter ${bytes > maxBytes ? 'over' : ''}`} title="Bytes in UTF-8">
          {bytes}/{maxBytes}
        </span>
      )}
      {secret && (
        <button
          type="button"
          class="icon"
          aria-label={`Show ${name}`}
          aria-pressed={revealed}
          onClick={() => setRevealed(!revealed)}
        >
          <Icon name="eye" />
        </button>
      )}
      {draft.dirty && (
        <button class="set" aria-label={`Set ${name}`}>
          Set
        </button>
      )}
    </form>
  );
}
