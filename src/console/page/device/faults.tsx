import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { AttError, describeAttError } from '../../../bluetooth/att-errors.js';
import type { DeviceView } from '../../protocol.js';
import { Select } from '../parts/inputs.js';
import { Problem } from '../parts/problem.js';
import { useAction } from '../parts/use-action.js';
import { apps, sendStep } from '../server.js';

const SITUATIONS: Record<string, object> = {
  'Drop the link': { disconnect: 'remote-user' },
  'Out of range': { range: 'out' },
  'Weak signal': { rssi: -92 },
  'Lose 60% of packets': { loss: 0.6 },
  Reboot: { reboot: true },
  'Power off': { power: 'off' },
  'Stay silent after disconnecting': { readvertise: false },
  'Forget bonds': { forgetBonds: true },
};

const OPERATIONS = [
  'write',
  'read',
  'notify',
  'subscribe',
  'unsubscribe',
  'connect',
  'mtu',
  'discovery',
  'descriptor',
  'pairing',
];

/** The properties of which a characteristic needs one, for each operation that can be aimed. */
const AIMED: Record<string, RegExp | undefined> = {
  write: /write/i,
  read: /^read$/,
  notify: /notify|indicate/,
  subscribe: /notify|indicate/,
  unsubscribe: /notify|indicate/,
  descriptor: /./,
};
const APPLICATION_ERRORS = Array.from({ length: 32 }, (_, at) => 0x80 + at);
const ERRORS = [...Object.values(AttError), ...APPLICATION_ERRORS].sort((a, b) => a - b);

const EFFECTS: Record<string, (on: string) => object | false> = {
  'is refused': (on) => on !== 'connect' && on !== 'notify' && { error: on === 'pairing' ? 0x05 : 0x80 },
  'is ignored': (on) => ['write', 'subscribe', 'unsubscribe'].includes(on) && { ignore: true },
  'takes 5 s': () => ({ delay: '5s' }),
  'is dropped': () => ({ drop: true }),
  'is corrupted': () => ({ corrupt: true }),
  'loses the link': (on) => ({
    disconnect: on === 'connect' ? 'failed-to-establish' : 'supervision-timeout',
  }),
};

export function Faults({ device }: { device: DeviceView }): JSX.Element {
  const { error, run } = useAction();
  const [on, setOn] = useState('write');
  const [wanted, setWanted] = useState('');
  const effects = Object.keys(EFFECTS).filter((name) => EFFECTS[name]?.(on));
  const effect = effects.includes(wanted) ? wanted : (effects[0] ?? '');
  const [wantedId, setId] = useState('');
  const [code, setCode] = useState(0x80);
  const targets = device.characteristics.filter(({ properties }) =>
    properties.some((name) => AIMED[on]?.test(name)),
  );
  const id = targets.find((each) => each.id === wantedId)?.id;
  const hasError = effect === 'is refused' && on !== 'pairing';
  const inject = (fault: object): void => void run(sendStep({ fault }));
  const button = (label: string, fault: object): JSX.Element => (
    <button key={label} class="small" onClick={() => inject(fault)}>
      {label}
    </button>
  );

  return (
    <div class="faults">
      <h3 class="caption">The device and its link</h3>
      <div class="buttons">
        {Object.entries(SITUATIONS).map(([label, fault]) => button(label, { device: device.id, ...fault }))}
        {device.firmware.flatMap((firmware) => [
          button(`Update to ${firmware}`, { device: device.id, firmware }),
          button(`Update to ${firmware} unannounced`, { device: device.id, firmware, serviceChanged: false }),
        ])}
        {apps.value?.flatMap(({ name }) => [
          button(`Adapter of ${name} off`, { central: name, adapter: 'off' }),
          button(`Forget the bonds of ${name}`, { central: name, forgetBonds: true }),
        ])}
      </div>
      <h3 class="caption">One operation</h3>
      <form
        class="buttons"
        onSubmit={(event) => {
          event.preventDefault();
          inject({ device: device.id, on, id, ...EFFECTS[effect]?.(on), ...(hasError && { error: code }) });
        }}
      >
        <span>The next</span>
        <Select label="Operation" value={on} options={OPERATIONS} onValue={setOn} />
        {targets.length > 0 && (
          <Select
            label="Characteristic"
            value={id ?? ''}
            options={[
              ['', 'of any characteristic'],
              ...targets.map(({ id, name }) => [id, `of ${name}`] as const),
            ]}
            onValue={setId}
          />
        )}
        <Select label="Effect" value={effect} options={effects} onValue={setWanted} />
        {hasError && (
          <Select
            label="ATT error"
            value={code}
            options={ERRORS.map((each) => [each, `with ${describeAttError(each)}`])}
            onValue={(chosen) => setCode(Number(chosen))}
          />
        )}
        <button>Arm</button>
      </form>
      <Problem text={error} />
    </div>
  );
}
