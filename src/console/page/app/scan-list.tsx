import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { AppView, SightingView } from '../../protocol.js';
import { IconButton } from '../parts/icon.js';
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

function Found({ app, sighting }: { app: string; sighting: SightingView }): JSX.Element {
  const { address, rssi, connectable, stale } = sighting;
  const [editing, setEditing] = useState(false);
  const { error, run } = useAction();
  const { alias, mask } = settingsOf(app, address);
  const name = alias || sighting.name || 'Unnamed device';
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
  return (
    <div class="scroll padded">
      <Problem text={app.failure} />
      <h3 class="caption">Devices nearby</h3>
      <ul aria-label="Devices nearby">
        {app.sightings.map((sighting) => (
          <Found key={sighting.address} app={app.name} sighting={sighting} />
        ))}
      </ul>
      <p class="empty">
        {rig.value?.paused
          ? 'The rig is paused, so the scan hears nothing.'
          : app.sightings.length === 0
            ? 'Scanning… A device that is off, out of range or fully connected is silent.'
            : 'Connect to see the screen that the app builds from the device’s descriptors.'}
      </p>
    </div>
  );
}
