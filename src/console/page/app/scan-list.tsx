import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { hasWords } from '../../filter.js';
import type { AppView, SightingView } from '../../protocol.js';
import { IconButton } from '../parts/icon.js';
import { Search, Select } from '../parts/inputs.js';
import { Problem } from '../parts/problem.js';
import { useAction } from '../parts/use-action.js';
import { rig, send } from '../server.js';
import { saveSettings, settingsOf } from '../settings.js';
import { SettingsForm } from './settings-form.js';

export function connect(app: string, address: string): Promise<string | undefined> {
  const { mask, negotiateMtu } = settingsOf(app, address);
  return send({ do: 'connect', app, address, mask, negotiateMtu });
}

export function Signal({ rssi }: { rssi: number }): JSX.Element {
  return (
    <span class="signal" aria-hidden="true">
      {[-95, -85, -72, -60].map((threshold) => (
        <i key={threshold} class={rssi >= threshold ? 'lit' : undefined} />
      ))}
    </span>
  );
}

function nameOf(app: string, { address, name, device }: SightingView): string {
  return (
    settingsOf(app, address).alias ||
    `${name || 'Unnamed device'}${device === undefined ? '' : ` (${device})`}`
  );
}

const ORDERS: Record<string, (app: string, a: SightingView, b: SightingView) => number> = {
  'As heard': () => 0,
  'By name': (app, a, b) => nameOf(app, a).localeCompare(nameOf(app, b), undefined, { numeric: true }),
  'By signal': (_, a, b) => b.rssi - a.rssi,
};

function Found({ app, sighting }: { app: string; sighting: SightingView }): JSX.Element {
  const { address, rssi, connectable, stale, advertised } = sighting;
  const [editing, setEditing] = useState(false);
  // Each of a crowd would be a page long.
  const opensAtFirst = (rig.value?.devices.length ?? 0) <= 3;
  const { error, run } = useAction();
  const { mask } = settingsOf(app, address);
  const name = nameOf(app, sighting);
  return (
    <li class={`found ${stale ? 'stale' : ''}`}>
      <div class="line">
        <Signal rssi={rssi} />
        <div class="grow">
          <strong>{name}</strong>
          <small>
            {rssi} dBm · <code>{address}</code>
          </small>
        </div>
        {connectable ? (
          <>
            <IconButton name="settings" label={`Settings for ${name}`} onClick={() => setEditing(!editing)} />
            <button
              class="primary"
              aria-label={`Connect to ${name}`}
              title={`With the mask ${mask}`}
              onClick={() => void run(connect(app, address))}
            >
              Connect
            </button>
          </>
        ) : (
          <small>Not connectable</small>
        )}
      </div>
      <details open={opensAtFirst || undefined}>
        <summary>Advertisement</summary>
        <dl class="pairs">
          {advertised.flatMap(([what, says], at) => [
            <dt key={at}>{what}</dt>,
            <dd key={`${at} says`}>{says}</dd>,
          ])}
        </dl>
      </details>
      {editing && (
        <SettingsForm
          app={app}
          address={address}
          connected={false}
          onCancel={() => setEditing(false)}
          onSave={(settings) => {
            setEditing(false);
            void run(saveSettings(app, address, settings));
          }}
        />
      )}
      <Problem text={error} />
    </li>
  );
}

export function ScanList({ app }: { app: AppView }): JSX.Element {
  const [filter, setFilter] = useState('');
  const [order, setOrder] = useState('As heard');
  const shown = app.sightings
    .filter((each) =>
      hasWords(filter, `${nameOf(app.name, each)} ${each.address} ${each.advertised.flat().join(' ')}`),
    )
    .sort((a, b) => ORDERS[order]?.(app.name, a, b) ?? 0);
  return (
    <div class="scroll padded">
      <Problem text={app.failure} />
      <h3 class="caption">Devices nearby</h3>
      <div class="line sorting">
        <Search
          label="Filter devices"
          placeholder="Name, address or service"
          value={filter}
          onValue={setFilter}
        />
        <Select label="Order of the devices" value={order} options={Object.keys(ORDERS)} onValue={setOrder} />
      </div>
      <ul aria-label="Devices nearby">
        {shown.map((sighting) => (
          <Found key={sighting.address} app={app.name} sighting={sighting} />
        ))}
      </ul>
      <p class="empty">
        {rig.value?.paused
          ? 'The rig is paused, so the scan hears nothing.'
          : app.sightings.length === 0
            ? 'Scanning… A device that is off, out of range or fully connected is silent.'
            : shown.length === 0
              ? 'No device matches the filter.'
              : 'Connect to see a device’s controls and attributes.'}
      </p>
    </div>
  );
}
