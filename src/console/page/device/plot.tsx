import { effect } from '@preact/signals';
import type { JSX } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import UPlot from 'uplot';
import 'uplot/dist/uPlot.min.css';
import type { DeviceView, Plottable } from '../../protocol.js';
import { formatClock } from '../format.js';
import { Select } from '../parts/inputs.js';
import { samples } from '../server.js';
import { theme } from '../settings.js';

const COLORS = ['#ea580c', '#3b82f6', '#16a34a', '#a855f7', '#ca8a04', '#db2777'];
const TICK_SECONDS = [
  1,
  2,
  5,
  10,
  15,
  30,
  60,
  120,
  300,
  600,
  900,
  1800,
  ...[1, 2, 3, 6, 12, 24, 48, 120, 240].map((hours) => hours * 3600),
];

function draw(parent: HTMLElement, columns: number[]): () => void {
  const style = getComputedStyle(parent);
  const axis = {
    stroke: style.getPropertyValue('--faint'),
    font: `11px ${style.fontFamily}`,
    grid: { stroke: style.getPropertyValue('--line'), width: 1 },
    ticks: { show: false },
  };
  const size = (): { width: number; height: number } => ({
    width: parent.clientWidth,
    height: parent.clientHeight,
  });
  const plot = new UPlot(
    {
      ...size(),
      padding: [8, 24, 0, 0],
      legend: { show: false },
      cursor: { show: false },
      scales: {
        x: { time: false, range: (_, min, max) => [min, Math.max(max, min + 10)] },
        y: { range: (_, min, max) => UPlot.rangeNum(min ?? 0, max ?? 1, 0.15, true) },
      },
      axes: [
        {
          ...axis,
          size: 24,
          space: 90,
          incrs: TICK_SECONDS,
          values: (_, ticks) => ticks.map((seconds) => formatClock(seconds * 1000)),
        },
        { ...axis, size: 44 },
      ],
      series: [
        {},
        ...columns.map((_, index) => ({ stroke: COLORS[index], width: 2, points: { show: false } })),
      ],
    },
    [[]],
    parent,
  );
  const stopFollowing = effect(() => {
    const all = samples.value;
    plot.setData(
      [0, ...columns].map((column) => all.map((sample) => sample[column] ?? null)) as UPlot.AlignedData,
    );
  });
  const resizing = new ResizeObserver(() => plot.setSize(size()));
  resizing.observe(parent);
  return () => {
    stopFollowing();
    resizing.disconnect();
    plot.destroy();
  };
}

/** The first two controls, or else the first two values that have moved. `moved` keeps their ids. */
function mostTelling(all: Plottable[], moved: Set<string>): Plottable[] {
  if (all.some(({ isControl }) => isControl)) return all.slice(0, 2);
  const [first, ...later] = samples.value;
  for (const [at, { id }] of all.entries())
    if (!moved.has(id) && later.some((sample) => sample[at + 1] !== first?.[at + 1])) moved.add(id);
  return all.filter(({ id }) => moved.size === 0 || moved.has(id)).slice(0, 2);
}

export function Plot({ device: { plottable } }: { device: DeviceView }): JSX.Element | null {
  const [chosen, setChosen] = useState<string[]>();
  const moved = useRef(new Set<string>());
  const area = useRef<HTMLDivElement>(null);
  const shown = (chosen ?? mostTelling(plottable, moved.current).map(({ id }) => id)).flatMap((id) =>
    plottable.filter((each) => each.id === id),
  );
  const columns = shown.map((each) => plottable.indexOf(each) + 1);
  const others = plottable.filter((each) => !shown.includes(each));
  useEffect(() => (area.current ? draw(area.current, columns) : undefined), [columns.join(), theme()]);
  if (plottable.length === 0) return null;

  const ids = shown.map(({ id }) => id);
  return (
    <div class="plot">
      <div class="chips">
        {shown.map(({ id, name }, index) => (
          <button
            key={id}
            class="chip"
            aria-label={`Stop plotting ${name}`}
            onClick={() => setChosen(ids.filter((other) => other !== id))}
          >
            <i class="dot" style={{ backgroundColor: COLORS[index] }} /> {name} ×
          </button>
        ))}
        {others.length > 0 && shown.length < COLORS.length && (
          <Select
            class="chip"
            label="Plot another value"
            value=""
            options={[['', 'Plot…'], ...others.map(({ id, name }) => [id, name] as const)]}
            onValue={(id) => setChosen([...ids, id])}
          />
        )}
      </div>
      <div
        class="area"
        ref={area}
        role="img"
        aria-label={`Plot of ${shown.map(({ name }) => name).join(' and ')}`}
      />
    </div>
  );
}
