import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { hexNumber } from '../../../bluetooth/bytes.js';
import type { ClassicServiceView, ClassicView } from '../../protocol.js';
import { Signal } from '../app/scan-list.js';
import { Problem } from '../parts/problem.js';
import { useAction } from '../parts/use-action.js';
import { send, sendStep } from '../server.js';
import { Files } from './files.js';
import { Terminal } from './terminal.js';

function Service({
  central,
  device,
  service: { name, use, channel, psm },
}: {
  central: string;
  device: string;
  service: ClassicServiceView;
}): JSX.Element {
  const { error, run } = useAction();
  const [busy, setBusy] = useState(false);
  const open = async (): Promise<void> => {
    setBusy(true);
    await run(
      use === 'files'
        ? send({ do: 'folder', device })
        : sendStep({ open: { device, as: central, channel, psm } }),
    );
    setBusy(false);
  };
  return (
    <li class="item">
      <div class="line">
        <span class="grow">
          {name}{' '}
          <small>
            {channel === undefined ? psm !== undefined && `PSM ${hexNumber(psm, 4)}` : `channel ${channel}`}
          </small>
        </span>
        {use && (
          <button
            class="small primary"
            aria-label={`Open ${name}`}
            disabled={busy}
            onClick={() => void open()}
          >
            {use === 'files' ? 'Files' : 'Terminal'}
          </button>
        )}
      </div>
      <Problem text={error} />
    </li>
  );
}

export function ClassicSide({ view }: { view: ClassicView }): JSX.Element {
  const { central, search, devices, terminal, folder } = view;
  const { error, run } = useAction();
  useEffect(() => void (search === 'none' && run(send({ do: 'search' }))), [search]);
  if (terminal) return <Terminal central={central} terminal={terminal} />;
  if (folder) return <Files central={central} folder={folder} />;
  return (
    <div class="scroll padded">
      <div class="line">
        <h3 class="caption grow">Classic devices nearby</h3>
        <button class="small" disabled={search !== 'done'} onClick={() => void run(send({ do: 'search' }))}>
          Search again
        </button>
      </div>
      <Problem text={error} />
      <ul aria-label="Classic devices nearby">
        {devices.map(({ id, name, address, kind, rssi, services }) => (
          <li key={address} class="found">
            <div class="line">
              <Signal rssi={rssi} />
              <div class="grow">
                <strong>{name}</strong>
                <small>
                  {kind && `${kind} · `}
                  <code>{address}</code>
                </small>
              </div>
            </div>
            <ul>
              {services.map((service, index) => (
                <Service key={index} central={central} device={id} service={service} />
              ))}
            </ul>
          </li>
        ))}
      </ul>
      {(search !== 'done' || devices.length === 0) && (
        <p class="empty">
          {search === 'done'
            ? 'Nothing answered. A device that is off, out of range or not discoverable is silent.'
            : 'Searching…'}
        </p>
      )}
    </div>
  );
}
