import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { hexNumber } from '../../../bluetooth/bytes.js';
import { WRITES } from '../../../bluetooth/properties.js';
import type { AttributeView, CharacteristicView, ServiceView } from '../../protocol.js';
import { spacedHex } from '../format.js';
import { Select, TextInput } from '../parts/inputs.js';
import { Problem } from '../parts/problem.js';
import { useAction } from '../parts/use-action.js';
import { sendStep } from '../server.js';

const FORMS = Object.entries({ hex: 'Hex', value: 'Text' });

function WriteForm({ name, onWrite }: { name: string; onWrite: (data: object) => unknown }): JSX.Element {
  const [text, setText] = useState('');
  const [form, setForm] = useState('hex');
  return (
    <form
      class="line"
      onSubmit={(event) => {
        event.preventDefault();
        onWrite({ [form]: text });
      }}
    >
      <Select label={`Form of the value for ${name}`} value={form} options={FORMS} onValue={setForm} />
      <TextInput class="mono grow" label={`Value for ${name}`} value={text} onValue={setText} />
      <button class="small">Send</button>
    </form>
  );
}

function Attribute({
  app,
  attribute,
}: {
  app: string;
  attribute: AttributeView | CharacteristicView;
}): JSX.Element {
  const { error, run } = useAction();
  const [writing, setWriting] = useState(false);
  const [revealed, setRevealed] = useState(false);
  const { uuid, handle, hex, meaning, shown = meaning } = attribute;
  const characteristic = 'properties' in attribute ? attribute : undefined;
  const offers = (...names: string[]): boolean =>
    characteristic?.properties.some((name) => names.includes(name)) ?? false;
  const name = attribute.name ?? uuid;
  const act = (kind: string, more?: object): Promise<boolean> =>
    run(sendStep({ [kind]: { central: app, ...attribute.target, ...more } }));
  const button = (verb: string, onClick: () => unknown): JSX.Element => (
    <button type="button" class="small" aria-label={`${verb} ${name}`} onClick={onClick}>
      {verb}
    </button>
  );
  const hidden = characteristic?.secret && !revealed;

  return (
    <li class="attribute" aria-label={name}>
      <div class="line">
        <code class="handle">{hexNumber(handle, 4)}</code>
        <span class="grow">
          {attribute.name && <strong>{attribute.name} </strong>}
          <code>{uuid}</code>
        </span>
      </div>
      {characteristic && <small>{characteristic.properties.join(' · ')}</small>}
      {hex !== undefined && (
        <p class="held">
          {hidden ? '••••' : shown && <span>{meaning ?? shown}</span>}
          {!hidden && (shown === undefined || hex.length <= 40) && <code>{spacedHex(hex) || 'empty'}</code>}
        </p>
      )}
      <div class="buttons">
        {(!characteristic || offers('read')) && button('Read', () => act('read'))}
        {(!characteristic || offers(...WRITES)) && button('Write', () => setWriting(!writing))}
        {offers('notify', 'indicate') &&
          (characteristic?.subscribed
            ? button('Unsubscribe', () => act('unsubscribe'))
            : button('Subscribe', () => act('subscribe')))}
        {characteristic?.secret && button(revealed ? 'Hide' : 'Show', () => setRevealed(!revealed))}
      </div>
      {writing && <WriteForm name={name} onWrite={(data) => act('write', data)} />}
      <Problem text={error} />
      {characteristic && characteristic.descriptors.length > 0 && (
        <details>
          <summary>Descriptors ({characteristic.descriptors.length})</summary>
          <ul>
            {characteristic.descriptors.map((descriptor) => (
              <Attribute key={descriptor.handle} app={app} attribute={descriptor} />
            ))}
          </ul>
        </details>
      )}
    </li>
  );
}

export function Explorer({ app, services }: { app: string; services: ServiceView[] }): JSX.Element {
  return (
    <div class="scroll padded explorer">
      {services.map(({ uuid, name, handle, primary, includes, characteristics }) => (
        <details key={handle} class="service" open={uuid !== '1800' && uuid !== '1801'}>
          <summary>
            <code class="handle">{hexNumber(handle, 4)}</code>{' '}
            <strong>{name ?? (primary ? 'Service' : 'Secondary service')}</strong> <code>{uuid}</code>
          </summary>
          {name !== undefined && !primary && <small>Secondary. </small>}
          {includes.length > 0 && (
            <small>Includes {includes.map((included) => hexNumber(included, 4)).join(', ')}</small>
          )}
          <ul>
            {characteristics.map((characteristic) => (
              <Attribute key={characteristic.handle} app={app} attribute={characteristic} />
            ))}
          </ul>
        </details>
      ))}
    </div>
  );
}
