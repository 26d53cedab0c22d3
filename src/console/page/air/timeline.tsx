import type { JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { rig } from '../server.js';
import type { Row } from './fold.js';
import { allRows, filter, matchingRows } from './log.js';
import { Packets } from './packets.js';

const SHOWN_AT_FIRST = 150;

export function Timeline({ secrets }: { secrets: boolean }): JSX.Element {
  const list = useRef<HTMLDivElement>(null);
  // Scrolled up, the list holds still, so that a line can be read however busy the air is.
  const [holding, setHolding] = useState<{ rows: Row[]; filter: string }>();
  const [limit, setLimit] = useState(SHOWN_AT_FIRST);
  const held = holding?.filter === filter.value ? holding.rows : undefined;
  const rows = held ?? (filter.value.trim() === '' ? allRows : matchingRows).value;
  const hold = (): void => setHolding({ rows, filter: filter.value });
  const follow = (): void => {
    setHolding(undefined);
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
        tabIndex={-1}
        data-takes-focus
        onFocusIn={({ target }) => target !== list.current && hold()}
        onScroll={({ currentTarget: { scrollTop, scrollHeight, clientHeight } }) => {
          if (scrollHeight - scrollTop - clientHeight > 40) hold();
        }}
      >
        {rows.length > limit && (
          <button class="small quiet" tabIndex={held ? 0 : -1} onClick={() => setLimit(limit * 2)}>
            Show earlier packets
          </button>
        )}
        <Packets rows={rows.slice(-limit)} secrets={secrets} namesDevice={rig.value?.devices.length !== 1} />
        {rows.length === 0 && (
          <p class="empty">
            {allRows.value.length === 0
              ? 'Packets appear here once an app connects.'
              : 'No packet matches the filter.'}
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
