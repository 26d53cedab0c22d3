import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { Icon } from '../parts/icon.js';
import { Search } from '../parts/inputs.js';
import { rig, send } from '../server.js';
import { filter, setFilter } from './log.js';
import { StateChart } from './state-chart.js';
import { Timeline } from './timeline.js';

function closeMenu(menu: Element | null): void {
  menu?.removeAttribute('open');
  menu?.querySelector('summary')?.focus();
}

function filterBy(text: string): void {
  setFilter(text);
  void send({ do: 'filter', text });
}

export function AirPanel(): JSX.Element {
  const [secrets, setSecrets] = useState(false);
  return (
    <section class="panel air" aria-label="The air">
      <header>
        <h2>The air</h2>
        <Search label="Filter packets" placeholder="Filter" value={filter.value} onValue={filterBy} />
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
