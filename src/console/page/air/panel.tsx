import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Icon } from '../parts/icon.js';
import { rig } from '../server.js';
import { StateChart } from './state-chart.js';
import { Timeline } from './timeline.js';

export function AirPanel(): JSX.Element {
  const [filter, setFilter] = useState('');
  const [secrets, setSecrets] = useState(false);
  return (
    <section class="panel air" aria-label="The air">
      <header>
        <h2>The air</h2>
        <input
          type="search"
          class="grow"
          placeholder="Filter"
          aria-label="Filter packets"
          value={filter}
          onInput={({ currentTarget }) => setFilter(currentTarget.value)}
        />
        <label class="inline">
          <input
            type="checkbox"
            aria-label="Show secrets"
            checked={secrets}
            onChange={({ currentTarget }) => setSecrets(currentTarget.checked)}
          />
          Secrets
        </label>
        <details
          class="menu"
          onKeyDown={({ key, currentTarget }) => key === 'Escape' && (currentTarget.open = false)}
        >
          <summary>
            <Icon name="download" /> Capture
          </summary>
          <div onClick={({ currentTarget }) => currentTarget.parentElement?.removeAttribute('open')}>
            <small>For Wireshark, as seen by</small>
            {rig.value?.hosts.map((host) => (
              <a key={host} href={`capture?host=${encodeURIComponent(host)}`} download>
                {host}
              </a>
            ))}
          </div>
        </details>
      </header>
      <div class="halves">
        <Timeline filter={filter} secrets={secrets} />
        <StateChart />
      </div>
    </section>
  );
}
