import type { JSX } from 'preact';
import { useId } from 'preact/hooks';
import { typeNamed, type TypeInfo } from '../../../controls/types.js';
import type { RichText } from '../../../controls/value.js';
import type { ControlView } from '../../protocol.js';
import { fromText, toText } from '../format.js';
import { Field } from '../parts/field.js';
import { Problem } from '../parts/problem.js';
import { Toggle } from '../parts/toggle.js';
import { useAction } from '../parts/use-action.js';
import { sendStep } from '../server.js';
import { ColorPicker, Dropdown, RichView, Slider, type EditorProps } from './editors.js';

const PICKERS = { time: 'time', date: 'date', datetime: 'datetime-local' } as const;

function Editor(
  props: EditorProps & { type: TypeInfo; invalid: boolean; press: () => unknown },
): JSX.Element {
  const { id, name, control, disabled, write, type, invalid, press } = props;
  const { widget } = type;
  const text = toText(control.value);
  const field = {
    id,
    name,
    disabled,
    invalid,
    value: text,
    onCommit: (typed: string) => write(fromText(type, typed)),
  };
  switch (widget) {
    case 'slider':
      return <Slider {...props} />;
    case 'color':
      return <ColorPicker {...props} />;
    case 'dropdown':
      return <Dropdown {...props} />;
    case 'check':
    case 'switch':
      return (
        <Toggle
          id={id}
          name={name}
          look={widget}
          disabled={disabled}
          value={control.value === true}
          onCommit={write}
        />
      );
    case 'button':
      return (
        <button type="button" class="wide" disabled={disabled} onClick={press}>
          {name}
        </button>
      );
    case 'time':
    case 'date':
    case 'datetime':
      return <Field {...field} kind={PICKERS[widget]} value={text.replace('Z', '')} />;
    case 'number':
      // A number input would round 64-bit values, and a phone's number pad has no minus.
      return <Field {...field} inputMode={type.signed ? undefined : 'numeric'} />;
    case 'richView':
      return <RichView value={control.value as RichText | undefined} />;
    case 'title':
      return <h3 class="rich title">{text}</h3>;
    case 'view':
    case 'tabName':
      return <p class="rich">{text}</p>;
    default:
      return (
        <Field
          {...field}
          secret={type.secret}
          maxBytes={control.maxBytes}
          inputMode={widget === 'pin' ? 'numeric' : undefined}
        />
      );
  }
}

export function Row({
  app,
  control,
  ready,
}: {
  app: string;
  control: ControlView;
  ready: boolean;
}): JSX.Element {
  const id = useId();
  const { error, run } = useAction();
  if (control.type === 'error') {
    return (
      <li class="row broken">
        <code>{control.uuid}</code>
        <p>{control.error}</p>
      </li>
    );
  }
  const type = typeNamed(control.type);
  const name = control.label || control.uuid.slice(0, 8);
  const target = { central: app, ...control.target };
  const labelled = type.editable ? type.widget !== 'button' : type.widget === 'view' && control.label;
  return (
    <li class={`row ${type.kind === 'boolean' ? 'inline' : ''}`}>
      {labelled && (
        <label for={id}>
          {name}
          {type.kind === 'datetime' && <small> UTC</small>}
        </label>
      )}
      <Editor
        id={id}
        name={name}
        type={type}
        control={control}
        disabled={control.disabled || !ready}
        invalid={error !== undefined}
        write={(value) => run(sendStep({ write: { ...target, value } }))}
        press={() => run(sendStep({ press: target }))}
      />
      <Problem text={error?.replace(`${control.label ?? control.uuid}: `, '')} />
      {control.error && <p class="caution">{control.error}</p>}
    </li>
  );
}
