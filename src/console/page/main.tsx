import { effect } from '@preact/signals';
import { render, type JSX } from 'preact';
import { useState } from 'preact/hooks';
import { AirPanel } from './air/panel.js';
import { AppPanels } from './app/panel.js';
import { Banners } from './banners.js';
import { DevicePanel } from './device/panel.js';
import { keepFocus } from './keep-focus.js';
import { Tabs } from './parts/tabs.js';
import { online, rig } from './server.js';
import { theme } from './settings.js';
import './styles/base.css';
import './styles/inputs.css';
import './styles/layout.css';
import './styles/app.css';
import './styles/classic.css';
import './styles/device.css';
import './styles/air.css';
import './styles/tests.css';
import { TestsPanel } from './tests/panel.js';
import { TopBar } from './top-bar.js';

const SIDES = ['App', 'Device', 'Air'];

function Console(): JSX.Element {
  // A narrow screen shows one side at a time.
  const [side, setSide] = useState(0);
  const [mode, setMode] = useState(0);
  if (!rig.value) return <Banners />;
  return (
    <>
      <TopBar rig={rig.value}>
        <Tabs label="Mode" look="pills" names={['Live', 'Tests']} selected={mode} onSelect={setMode} />
      </TopBar>
      <Banners />
      <nav hidden={mode === 1}>
        <Tabs label="Sides" look="pills" names={SIDES} selected={side} onSelect={setSide} />
      </nav>
      <main hidden={mode === 1} data-side={SIDES[side]} inert={!online.value}>
        <AppPanels />
        <DevicePanel />
        <AirPanel />
      </main>
      <TestsPanel hidden={mode === 0} />
    </>
  );
}

effect(() => void (document.documentElement.dataset.theme = theme()));
effect(() => void (document.title = rig.value ? `${rig.value.file} · bluerig` : 'bluerig'));
render(<Console />, document.body);
keepFocus();
