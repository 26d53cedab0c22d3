import { Fragment, type JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { AirEntry } from '../../../story/model.js';
import { formatInstant, spacedHex } from '../format.js';
import { useOneTabStop } from '../parts/use-one-tab-stop.js';
import type { Row } from './fold.js';

const ARROWS = { toDevice: '→', toCentral: '←' };

interface Look {
  secrets: boolean;
  namesDevice: boolean;
}

function Packet({ row: { entries, times }, secrets, namesDevice }: Look & { row: Row }): JSX.Element {
  const [open, setOpen] = useState(false);
  const latest = entries.at(-1) as AirEntry;
  const { atMs, central, device, direction, hex, cut, error } = latest;
  const wordsOf = ({ text, revealed }: AirEntry): string => (secrets ? (revealed ?? text) : text);
  const bytes =
    latest.revealed !== undefined && !secrets
      ? 'These bytes hold a secret. Tick “Secrets” to see them.'
      : hex === undefined
        ? 'There are no bytes to show.'
        : spacedHex(hex);
  return (
    <li class={`entry ${error ? 'bad' : ''} ${direction ?? 'link'}`}>
      <button aria-expanded={open} onClick={() => setOpen(!open)}>
        <time>{formatInstant(atMs)}</time>
        <span class="parties" title={`${central} and ${device}`}>
          {central} {direction ? ARROWS[direction] : '·'} {namesDevice ? device : ''}
        </span>
        <span class="words">
          {times > 1 && <span class="chip">{times.toLocaleString('en')}×</span>}{' '}
          {cut && <span class="chip busy">cut</span>} {wordsOf(latest)}
        </span>
      </button>
      {open && (
        <code>
          {times > 1 &&
            entries.map((each) => (
              <div key={each.number}>
                {formatInstant(each.atMs)} {wordsOf(each)}
              </div>
            ))}
          {bytes}
        </code>
      )}
    </li>
  );
}

export function Packets({ rows, ...look }: Look & { rows: readonly Row[] }): JSX.Element {
  return (
    <ul {...useOneTabStop(-1)}>
      {rows.map((row) => (
        <Fragment key={row.number}>
          {row.missed > 0 && <li class="gap">{row.missed} more packets are only in the capture</li>}
          <Packet row={row} {...look} />
        </Fragment>
      ))}
    </ul>
  );
}
