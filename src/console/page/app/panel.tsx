import type { JSX } from 'preact';
import { Icon, IconButton } from '../parts/icon.js';
import { Problem } from '../parts/problem.js';
import { useAction } from '../parts/use-action.js';
import { apps, rig, send } from '../server.js';
import { Connected } from './connected.js';
import { ScanList } from './scan-list.js';

export function AppPanels(): JSX.Element {
  const all = apps.value ?? [];
  const { error, run } = useAction();
  return (
    <div class="apps">
      {all.map((app, index) => (
        <section key={app.name} class="panel app" aria-label={app.name}>
          <header>
            <h2>App</h2>
            <small class="grow">{app.name}</small>
            {all.length < (rig.value?.maxApps ?? 0) ? (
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
          {app.connection ? (
            <Connected app={app.name} index={index} connection={app.connection} />
          ) : (
            <ScanList app={app} />
          )}
        </section>
      ))}
    </div>
  );
}
