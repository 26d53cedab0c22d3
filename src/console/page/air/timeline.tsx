import type { JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { AirEntry } from '../../protocol.js';
import { formatClock, spacedHex } from '../format.js';
import { air, rig } from '../server.js';

const SHOWN_AT_FIRST = 150;
const ARROWS = { toDevice: '→', toCentral: '←' };

function Entry({ entry, secrets }: { entry: AirEntry; secrets: boolean }): JSX.Element {
  const { atMs, central, device, direction, hex, cut, error, revealed } = entry;
  const [open, setOpen] = useState(false);
  const hidden = revealed !== undefined && !secrets;
  return (
    <li class={`entry ${error ? 'bad' : ''} ${direction ?? 'link'}`}>
      <button aria-expanded={open} disabled={hex === undefined} onClick={() => setOpen(!open)}>
        <time>
          {formatClock(atMs)}.{String(Math.floor(atMs % 1000)).padStart(3, '0')}
        </time>
        <span class="parties" title={`${central} and ${device}`}>
          {central} {direction ? ARROWS[direction] : '·'} {rig.value?.devices.length === 1 ? '' : device}
        </span>
        <span class="words">
          {cut && <span class="chip busy">cut</span>} {hidden ? entry.text : (revealed ?? entry.text)}
        </span>
      </button>
      {open && (
        <code>
          {hidden ? 'These bytes hold a secret. Tick “Secrets” to see them.' : spacedHex(hex ?? '')}
        </code>
      )}
    </li>
  );
}

export function Timeline({ filter, secrets }: { filter: string; secrets: boolean }): JSX.Element {
  const list = useRef<HTMLDivElement>(null);
  // Scrolled up, the list holds still, so that a line can be read however busy the air is.
  const [held, setHeld] = useState<AirEntry[]>();
  const [limit, setLimit] = useState(SHOWN_AT_FIRST);
  const all = held ?? air.value;
  const words = filter.toLowerCase().split(/\s+/).filter(Boolean);
  const matching = all.filter(({ text, central, device }) =>
    words.every((word) => `${text} ${central} ${device}`.toLowerCase().includes(word)),
  );
  const shown = matching.slice(-limit);
  const follow = (): void => {
    setHeld(undefined);
    setLimit(SHOWN_AT_FIRST);
  };

  useLayoutEffect(() => {
    const element = list.current;
    if (held || !element) return undefined;
    const toEnd = (): void => element.scrollTo({ top: element.scrollHeight });
    toEnd();
    // On a narrow screen the list has no size until its side is shown.
    const resizing = new ResizeObserver(toEnd);
    resizing.observe(element);
    return () => resizing.disconnect();
  });

  return (
    <div class="timeline">
      <div
        class="scroll"
        ref={list}
        role="log"
        aria-live="off"
        aria-label="Packets"
        onFocusIn={() => setHeld(all)}
        onScroll={({ currentTarget: { scrollTop, scrollHeight, clientHeight } }) => {
          if (scrollHeight - scrollTop - clientHeight > 40) setHeld(all);
        }}
      >
        {matching.length > limit && (
          <button class="small quiet" onClick={() => setLimit(limit * 2)}>
            Show earlier packets
          </button>
        )}
        <ul>
          {shown.flatMap((entry, index) => {
            const missed =
              words.length > 0 ? 0 : entry.number - (shown[index - 1]?.number ?? entry.number) - 1;
            const gap = (
              <li key={`before ${entry.number}`} class="gap">
                {missed} more packets are only in the capture
              </li>
            );
            return [
              ...(missed > 0 ? [gap] : []),
              <Entry key={entry.number} entry={entry} secrets={secrets} />,
            ];
          })}
        </ul>
        {shown.length === 0 && (
          <p class="empty">
            {all.length === 0 ? 'Packets appear here once an app connects.' : 'No packet matches the filter.'}
          </p>
        )}
      </div>
      {held && (
        <button class="small primary follow" onClick={follow}>
          Follow the air
        </button>
      )}
    </div>
  );
}
