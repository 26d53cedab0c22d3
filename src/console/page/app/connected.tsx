import type { JSX } from 'preact';
import { useRef, useState } from 'preact/hooks';
import type { ConnectionView } from '../../protocol.js';
import { stateName } from '../format.js';
import { IconButton } from '../parts/icon.js';
import { Problem } from '../parts/problem.js';
import { Tabs } from '../parts/tabs.js';
import { useAction } from '../parts/use-action.js';
import { send, sendStep, trees } from '../server.js';
import { saveSettings, settingsOf, type DeviceSettings } from '../settings.js';
import { Explorer } from './explorer.js';
import { Row } from './row.js';
import { connect } from './scan-list.js';
import { SettingsForm } from './settings-form.js';

interface Props {
  app: string;
  index: number;
  connection: ConnectionView;
}

function Screen({
  app,
  connection,
  onSettings,
}: Omit<Props, 'index'> & { onSettings: () => void }): JSX.Element {
  const { tabs, hint, state } = connection;
  const [wanted, setWanted] = useState(0);
  const selected = Math.min(wanted, tabs.length - 1);
  const tab = tabs[selected];
  if (!tab) {
    return (
      <div class="scroll padded">
        <p class="empty">{hint ?? 'Learning the device’s controls…'}</p>
        {hint && (
          <button class="wide" onClick={onSettings}>
            Change the mask
          </button>
        )}
      </div>
    );
  }
  return (
    <>
      <Tabs label="Services" names={tabs.map(({ name }) => name)} selected={selected} onSelect={setWanted} />
      <div class="scroll padded" role="tabpanel" aria-label={tab.name}>
        {tab.error && <p class="caution">{tab.error}</p>}
        <ul class="rows">
          {tab.controls.map((control) => (
            <Row key={control.key} app={app} control={control} ready={state === 'ready'} />
          ))}
        </ul>
      </div>
    </>
  );
}

export function Connected({ app, index, connection }: Props): JSX.Element {
  const { address, state, mtu, mask, encrypted, authenticated, bonded, phy = '1M' } = connection;
  const [chosen, setView] = useState<number>();
  // It stays so while the app connects again.
  const wasPlain = useRef(false);
  if (state === 'ready') wasPlain.current = connection.isPlain;
  const view = chosen ?? Number(wasPlain.current);
  const [editing, setEditing] = useState(false);
  const { error, run } = useAction();
  const name = settingsOf(app, address).alias || connection.name || address;
  const ready = state === 'ready';

  const apply = async (settings: DeviceSettings): Promise<string | undefined> => {
    setEditing(false);
    const unsaved = saveSettings(app, address, settings);
    return (await send({ do: 'disconnect', app })) ?? (await connect(app, address)) ?? unsaved;
  };
  const action = (label: string, kind: string): JSX.Element => (
    <button class="small" disabled={!ready} onClick={() => void run(sendStep({ [kind]: { central: app } }))}>
      {label}
    </button>
  );

  return (
    <>
      <div class="summary">
        <div class="line">
          <h3 class="grow">{name}</h3>
          <IconButton name="settings" label={`Settings for ${name}`} onClick={() => setEditing(!editing)} />
          <button onClick={() => void run(send({ do: 'disconnect', app }))}>Disconnect</button>
        </div>
        <div class="chips">
          <span class={`chip ${ready ? 'good' : 'busy'}`} role="status">
            {stateName(state)}
          </span>
          <code class="chip" title="The descriptor mask">
            {mask}
          </code>
          <span class="chip">MTU {mtu}</span>
          {phy !== '1M' && <span class="chip">{phy} PHY</span>}
          {(encrypted || bonded) && (
            <span class="chip">{authenticated ? 'authenticated' : encrypted ? 'encrypted' : 'bonded'}</span>
          )}
        </div>
        {connection.error && <p class="caution">{connection.error}</p>}
        <Problem text={error} />
        {editing && (
          <SettingsForm
            app={app}
            address={address}
            connected
            onCancel={() => setEditing(false)}
            onSave={(settings) => void run(apply(settings))}
          />
        )}
      </div>
      {view === 0 ? (
        <Screen app={app} connection={connection} onSettings={() => setEditing(true)} />
      ) : (
        <Explorer app={app} services={trees.value?.[index] ?? []} />
      )}
      <footer>
        <Tabs label="View" look="pills" names={['Controls', 'Explorer']} selected={view} onSelect={setView} />
        <div class="buttons">
          {view === 0 ? action('Refresh', 'refresh') : !encrypted && action('Pair', 'pair')}
          {action('Clear cache', 'clearCache')}
        </div>
      </footer>
    </>
  );
}
