import type { ComponentChildren, JSX } from 'preact';
import type { RigView } from '../protocol.js';
import { formatClock } from './format.js';
import logo from './logo.svg';
import { IconButton } from './parts/icon.js';
import { Select } from './parts/inputs.js';
import { Problem } from './parts/problem.js';
import { useAction } from './parts/use-action.js';
import { wantsNewRecording } from './recorded.js';
import { nowMs, reached, recording, send } from './server.js';
import { switchTheme, theme } from './settings.js';

const SPEEDS = [1, 2, 5, 10, 60, 300, 600, 3600];

function Time(): JSX.Element {
  return <time title="Virtual time">{formatClock(nowMs.value ?? 0)}</time>;
}

function Reached(): JSX.Element | null {
  return typeof reached.value === 'number' ? (
    <small title="The speed really reached">reaches {reached.value}×</small>
  ) : null;
}

export function TopBar({
  rig: { file, paused, speed },
  children,
}: {
  rig: RigView;
  children: ComponentChildren;
}): JSX.Element {
  const { error, run } = useAction();
  const { phase, lines, added } = recording.value ?? {};
  const record = (): void => {
    wantsNewRecording.value = phase === 'done' && Boolean(lines?.length) && !added;
    if (!wantsNewRecording.value && phase !== 'checking')
      void run(send({ do: 'record', action: phase === 'recording' ? 'stop' : 'start' }));
  };
  return (
    <header class="top">
      <img src={logo} alt="" width="26" height="26" />
      <h1>bluerig</h1>
      <span class="file grow">{file}</span>
      {children}
      <div class={`pace ${paused ? 'paused' : ''}`} role="group" aria-label="Time">
        <IconButton
          name={paused ? 'play' : 'pause'}
          label={paused ? 'Resume' : 'Pause'}
          onClick={() => run(send({ do: 'pace', paused: !paused }))}
        />
        <Time />
        <Select
          label="Speed"
          value={speed}
          options={[...new Set([...SPEEDS, speed])]
            .sort((a, b) => a - b)
            .map((factor) => [factor, `${factor}×`])}
          onValue={(chosen) => run(send({ do: 'pace', speed: Number(chosen) }))}
        />
        <Reached />
      </div>
      <button
        class={phase === 'recording' ? 'recording' : undefined}
        aria-disabled={phase === 'checking'}
        data-takes-focus
        title={phase === 'recording' ? undefined : 'Restarts the devices, and turns what you do into a test'}
        onClick={record}
      >
        <i class="dot red" /> {phase === 'recording' ? 'Stop recording' : 'Record'}
      </button>
      <IconButton name="restart" label="Restart the devices" onClick={() => run(send({ do: 'restart' }))} />
      <IconButton
        name="theme"
        label={theme() === 'dark' ? 'Light theme' : 'Dark theme'}
        onClick={switchTheme}
      />
      <Problem text={error} />
    </header>
  );
}
