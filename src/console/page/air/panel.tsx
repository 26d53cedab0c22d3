import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Icon } from '../parts/icon.js';
import { rig, send } from '../server.js';
import { filter, setFilter } from './log.js';
import { StateChart } from './state-chart.js';
import { Timeline } from './timeline.js';

function closeMenu(menu: Element | null): void {
  menu?.removeAttribute('open');
  menu?.querySelector('summary')?.focus();
}

export function AirPanel(): JSX.Element {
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
          value={filter.value}
          onInput={({ currentTarget: { value } }) => {
            setFilter(value);
            void send({ do: 'filter', text: value });
          }}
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
          onKeyDown={({ key, currentTarget }) => key === 'Escape' && closeMenu(currentTarget)}
        >
          <summary>
            <Icon name="download" /> Capture
          </summary>
          <div onClick={({ currentTarget }) => closeMenu(currentTarget.parentElement)}>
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
        <Timeline secrets={secrets} />
        <StateChart />
      </div>
    </section>
  );
}
