import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import { ClassicSide } from '../classic/side.js';
import { Icon, IconButton } from '../parts/icon.js';
import { PairingPrompts } from '../parts/pairing-prompt.js';
import { Problem } from '../parts/problem.js';
import { Tabs } from '../parts/tabs.js';
import { LinkNumber, useAction } from '../parts/use-action.js';
import { apps, classic, rig, send } from '../server.js';
import { Connected } from './connected.js';
import { ScanList } from './scan-list.js';

export function AppPanels(): JSX.Element {
  const all = apps.value ?? [];
  const { error, run } = useAction();
  const [bearer, setBearer] = useState(0);
  const classicView = classic.value;
  return (
    <div class="apps">
      {all.map((app, index) => (
        <section key={app.name} class="panel app" aria-label={app.name}>
          <header>
            <h2 tabIndex={-1} data-takes-focus>
              App
            </h2>
            <small class="grow">{app.name}</small>
            {index === 0 && classicView?.withLe && (
              <Tabs
                label="Radio"
                look="pills"
                names={['LE', 'Classic']}
                selected={bearer}
                onSelect={setBearer}
              />
            )}
            {classicView?.withLe === false ? null : all.length < (rig.value?.maxApps ?? 0) ? (
              <button class="small quiet" onClick={() => void run(send({ do: 'openApp' }))}>
                <Icon name="plus" /> Second app
              </button>
            ) : (
              <IconButton
                name="close"
                label={`Close ${app.name}`}
                onClick={() => run(send({ do: 'closeApp', app: app.name }))}
              />
            )}
          </header>
          {index === 0 && <Problem text={error} />}
          <PairingPrompts host={app.name} prompts={app.prompts} />
          {index === 0 && classicView && (bearer === 1 || !classicView.withLe) ? (
            <ClassicSide view={classicView} />
          ) : app.connection ? (
            <LinkNumber.Provider value={app.connection.number}>
              <Connected app={app.name} index={index} connection={app.connection} />
            </LinkNumber.Provider>
          ) : (
            <ScanList app={app} />
          )}
        </section>
      ))}
    </div>
  );
}
