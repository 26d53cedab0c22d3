import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Select } from '../parts/inputs.js';
import { PairingPrompts } from '../parts/pairing-prompt.js';
import { Problem } from '../parts/problem.js';
import { Tabs } from '../parts/tabs.js';
import { useAction } from '../parts/use-action.js';
import { device, findings, rig, send, sendStep } from '../server.js';
import { Faults } from './faults.js';
import { Findings } from './findings.js';
import { Plot } from './plot.js';
import { Values } from './values.js';

export function DevicePanel(): JSX.Element | null {
  const [view, setView] = useState(0);
  const { error, run } = useAction();
  const [shown, all = []] = [device.value, rig.value?.devices];
  if (!shown) return null;
  const { id, name, powered, centrals, faults, bonds, prompts } = shown;
  const titleOf = (each: (typeof all)[number]): string =>
    all.some((other) => other !== each && other.name === each.name) ? `${each.name} (${each.id})` : each.name;
  return (
    <section class="panel device" aria-label="Device">
      <header>
        <h2 tabIndex={-1} data-takes-focus>
          Device
        </h2>
        {all.length > 1 ? (
          <Select
            label="Which device"
            value={id}
            options={all.map((each) => [each.id, titleOf(each)])}
            onValue={(chosen) => run(send({ do: 'watch', device: chosen }))}
          />
        ) : (
          <small>{name}</small>
        )}
        <span class={`chip ${powered && centrals.length > 0 ? 'good' : ''}`} title={centrals.join(', ')}>
          {powered ? `${centrals.length} connected` : 'off'}
        </span>
        {bonds > 0 && <span class="chip">{bonds} bonded</span>}
        <span class="grow" />
        <Tabs
          label="Device view"
          look="pills"
          names={['Values', 'Faults', findings.value?.length ? `Lint (${findings.value.length})` : 'Lint']}
          selected={view}
          onSelect={setView}
        />
      </header>
      {faults.length > 0 && (
        <div class="armed line">
          <span class="grow">{faults.join(' · ')}</span>
          <button class="small" onClick={() => void run(sendStep('clearFaults'))}>
            Clear faults
          </button>
        </div>
      )}
      <Problem text={error} />
      <PairingPrompts host={id} prompts={prompts} />
      <div class="halves">
        <Plot key={id} device={shown} />
        <div class="scroll padded">
          {view === 0 ? <Values device={shown} /> : view === 1 ? <Faults device={shown} /> : <Findings />}
        </div>
      </div>
    </section>
  );
}
