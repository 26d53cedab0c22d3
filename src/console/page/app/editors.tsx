// The controls that are more than a text field.
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Color, PlainValue, RichText } from '../../../controls/value.js';
import type { ControlView } from '../../protocol.js';
import { cssColor, parseRgb, rgbHex } from '../format.js';
import { useDraft } from '../parts/use-draft.js';

export interface EditorProps {
  id: string;
  name: string;
  control: ControlView;
  disabled: boolean;
  write: (value: PlainValue) => Promise<unknown>;
}

export function Slider({ id, name, control, disabled, write }: EditorProps): JSX.Element {
  const draft = useDraft(Number(control.value), write);
  const [min, max] = [Number(control.min), Number(control.max)];
  const share = Math.min(1, Math.max(0, (draft.shown - min) / (max - min) || 0));
  return (
    <div class="slider">
      <input
        id={id}
        type="range"
        aria-label={name}
        min={min}
        max={max}
        step={control.step && control.step > 0 ? control.step : 'any'}
        disabled={disabled}
        value={Number.isFinite(draft.shown) ? draft.shown : min}
        style={{ '--filled': `${share * 100}%` }}
        onInput={({ currentTarget }) => draft.slide(currentTarget.valueAsNumber)}
      />
      <output for={id} aria-live="off">
        {control.value === undefined && !draft.dirty ? '–' : Number(draft.shown.toPrecision(6))}
      </output>
    </div>
  );
}

export function ColorPicker({ id, name, control, disabled, write }: EditorProps): JSX.Element {
  const draft = useDraft((control.value as Color | undefined) ?? parseRgb('#000000'), write);
  const color = draft.shown;
  return (
    <div class="slider">
      <input
        id={id}
        type="color"
        aria-label={name}
        disabled={disabled}
        value={rgbHex(color)}
        onInput={({ currentTarget }) => draft.slide(parseRgb(currentTarget.value, color.a))}
      />
      <code>{rgbHex(color)}</code>
      {control.alphaSlider && (
        <>
          <input
            type="range"
            aria-label={`${name} opacity`}
            min={0}
            max={255}
            disabled={disabled}
            value={color.a}
            style={{ '--filled': `${color.a / 2.55}%` }}
            onInput={({ currentTarget }) => draft.slide({ ...color, a: currentTarget.valueAsNumber })}
          />
          <output aria-live="off">{Math.round(color.a / 2.55)}%</output>
        </>
      )}
    </div>
  );
}

export function Dropdown({
  id,
  name,
  control: { value, options = [] },
  disabled,
  write,
}: EditorProps): JSX.Element {
  const [requested, setRequested] = useState<number>();
  const held = options.indexOf(value as string);
  return (
    <select
      id={id}
      aria-label={name}
      disabled={disabled}
      value={requested ?? held}
      onChange={({ currentTarget }) => {
        const index = Number(currentTarget.value);
        setRequested(index);
        void write(options[index] ?? '').then(() => setRequested(undefined));
      }}
    >
      {held < 0 && (
        <option value={-1} disabled>
          {(value as string | undefined) || '–'}
        </option>
      )}
      {options.map((option, index) => (
        <option key={index} value={index}>
          {option}
        </option>
      ))}
    </select>
  );
}

export function RichView({ value }: { value: RichText | undefined }): JSX.Element {
  const background = cssColor(value?.background);
  return (
    <p
      class={`rich ${value?.title ? 'title' : ''} ${background ? 'filled' : ''}`}
      style={{ color: cssColor(value?.color), backgroundColor: background }}
    >
      {value?.text}
    </p>
  );
}
