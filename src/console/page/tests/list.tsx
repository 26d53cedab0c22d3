import type { ComponentChildren, JSX } from 'preact';
import { useState } from 'preact/hooks';
import { formatDuration, MILLISECOND_US } from '../../../text/duration.js';
import { hasWords } from '../../filter.js';
import type { TestView } from '../../protocol.js';
import { Search } from '../parts/inputs.js';
import { useOneTabStop } from '../parts/use-one-tab-stop.js';
import { Mark } from './mark.js';

interface Props {
  tests: (TestView & { file?: string })[];
  chosen: number;
  onChoose: (index: number) => void;
  children?: ComponentChildren;
}

export function TestList({ tests, chosen, onChoose, children }: Props): JSX.Element {
  const [filter, setFilter] = useState('');
  const shown = [...tests.entries()].filter(([, { name, status, file = '' }]) =>
    hasWords(filter, `${name} ${status} ${file}`),
  );
  const list = useOneTabStop(
    Math.max(
      0,
      shown.findIndex(([index]) => index === chosen),
    ),
    (at) => onChoose(shown[at]?.[0] ?? chosen),
  );
  return (
    <section class="panel list" aria-label="Tests">
      <header>
        <h2>Tests</h2>
        <Search label="Filter tests" placeholder="Name, or “failed”" value={filter} onValue={setFilter} />
      </header>
      <div class="scroll">
        <ul class="choices" {...list}>
          {shown.map(([index, { name, status, virtualMs, file }], at) => (
            <li key={index}>
              {file && file !== shown[at - 1]?.[1].file && <p class="file">{file}</p>}
              <button aria-current={index === chosen ? 'true' : undefined} onClick={() => onChoose(index)}>
                <Mark status={status} />
                <span class="grow">{name}</span>
                {virtualMs !== undefined && (
                  <small>{formatDuration(Math.round(virtualMs) * MILLISECOND_US)}</small>
                )}
              </button>
            </li>
          ))}
        </ul>
        {shown.length === 0 && (
          <p class="empty">{tests.length === 0 ? 'There are none.' : 'No test matches the filter.'}</p>
        )}
      </div>
      {children && <footer>{children}</footer>}
    </section>
  );
}
