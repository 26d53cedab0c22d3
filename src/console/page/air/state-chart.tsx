import type { JSX } from 'preact';
import type { ChartView } from '../../protocol.js';
import { stateName } from '../format.js';
import { apps, chart, classic } from '../server.js';

const ROW = 29;
const HEIGHT = 20;
const MAIN = { x: 16, width: 122 };
const SIDE = { x: 174, width: 92 };

interface Box {
  x: number;
  y: number;
  width: number;
}

/** The way to `ready` runs down the left, and the states after it stand on the right. */
function place(states: string[]): Map<string, Box> {
  const mainRows = states.indexOf('ready') + 1;
  const sideRow = ((mainRows - 1) * ROW) / Math.max(1, states.length - mainRows - 1);
  return new Map(
    states.map((state, index) => [
      state,
      index < mainRows ? { ...MAIN, y: index * ROW } : { ...SIDE, y: (index - mainRows) * sideRow },
    ]),
  );
}

function route(from: Box, to: Box): string {
  const [start, end] = [from.y + HEIGHT / 2, to.y + HEIGHT / 2];
  const isNext = to.y > from.y && to.y - from.y < (from.x === MAIN.x ? ROW * 1.5 : ROW * 3);
  if (from.x === to.x && isNext) return `M${from.x + from.width / 2} ${from.y + HEIGHT}V${to.y}`;
  if (from.x === to.x) {
    const [edge, bulge] = from.x === MAIN.x ? [from.x, -16] : [from.x + from.width, 16];
    return `M${edge} ${start}C${edge + bulge} ${start} ${edge + bulge} ${end} ${edge} ${end}`;
  }
  const middle = (MAIN.x + MAIN.width + SIDE.x) / 2;
  const [x1, x2, shift] = from.x < to.x ? [from.x + from.width, to.x, 3] : [from.x, to.x + to.width, -4];
  return `M${x1} ${start + shift}C${middle} ${start + shift} ${middle} ${end + shift} ${x2} ${end + shift}`;
}

function Drawing({ states, edges, current }: ChartView & { current: Map<string, string[]> }): JSX.Element {
  const boxes = place(states);
  const bottom = Math.max(...[...boxes.values()].map(({ y }) => y)) + HEIGHT;
  return (
    <svg
      class="chart"
      viewBox={`0 -2 ${SIDE.x + SIDE.width + 16} ${bottom + 4}`}
      role="group"
      aria-label="The central’s states"
    >
      {['tip', 'lit-tip'].map((id) => (
        <marker
          key={id}
          id={id}
          viewBox="0 0 6 6"
          refX="6"
          refY="3"
          markerWidth="5"
          markerHeight="5"
          markerUnits="userSpaceOnUse"
          orient="auto"
        >
          <path d="M0 0l6 3-6 3z" />
        </marker>
      ))}
      {edges
        .toSorted((a, b) => Number(current.has(a.from)) - Number(current.has(b.from)))
        .map(({ from, to }) => {
          const [start, end, lit] = [boxes.get(from), boxes.get(to), current.has(from)];
          const look = lit ? 'lit' : start?.x === end?.x ? '' : 'across';
          return (
            start &&
            end && (
              <path
                key={`${from} ${to}`}
                class={`edge ${look}`}
                d={route(start, end)}
                marker-end={`url(#${lit ? 'lit-tip' : 'tip'})`}
              />
            )
          );
        })}
      {[...boxes].map(([state, { x, y, width }]) => (
        <g key={state} class="node" aria-current={current.has(state) ? 'step' : undefined}>
          {current.has(state) && <title>{current.get(state)?.join(', ')}</title>}
          <rect x={x} y={y} width={width} height={HEIGHT} rx={6} />
          <text x={x + width / 2} y={y + HEIGHT / 2 + 3.8}>
            {stateName(state)}
          </text>
        </g>
      ))}
    </svg>
  );
}

export function StateChart(): JSX.Element | null {
  const current = new Map<string, string[]>();
  const { withLe = true, central, terminal, folder } = classic.value ?? {};
  const onClassic = (terminal?.open ?? folder) ? central : undefined;
  // The states are those of an LE connection.
  if (!withLe) return null;
  for (const { name, connection, failure } of apps.value ?? []) {
    if (name === onClassic && !connection) continue;
    const state = connection?.state ?? (failure === undefined ? 'disconnected' : 'failed');
    current.set(state, [...(current.get(state) ?? []), name]);
  }
  return chart.value ? <Drawing {...chart.value} current={current} /> : null;
}
