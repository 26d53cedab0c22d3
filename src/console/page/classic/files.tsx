import type { JSX } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { count } from '../../../text/printable.js';
import type { ClassicView } from '../../protocol.js';
import { IconButton } from '../parts/icon.js';
import { Problem } from '../parts/problem.js';
import { useAction } from '../parts/use-action.js';
import { send, sendStep } from '../server.js';

/** Gives the reason if it was refused. Without an upload, the file is saved. */
async function transfer(device: string, path: string[], upload?: File): Promise<string | undefined> {
  const response = await fetch(
    `file?${new URLSearchParams({ device, path: path.join('/') })}`,
    upload && { method: 'PUT', body: upload },
  ).catch(() => undefined);
  if (!response?.ok) return response?.text() ?? 'The server is not there. Start it again.';
  if (upload) return undefined;
  const href = URL.createObjectURL(await response.blob());
  Object.assign(document.createElement('a'), { href, download: path.at(-1) }).click();
  URL.revokeObjectURL(href);
  return undefined;
}

export function Files({
  central,
  folder: { device, path, entries },
}: {
  central: string;
  folder: NonNullable<ClassicView['folder']>;
}): JSX.Element {
  const { error, run } = useAction();
  const [busy, setBusy] = useState(false);
  const picker = useRef<HTMLInputElement>(null);
  const show = (where: string[]): Promise<string | undefined> =>
    send({ do: 'folder', device, path: where.join('/') });
  const act = (work: Promise<string | undefined>, changes = false): void => {
    setBusy(true);
    void run(work.then((refusal) => refusal ?? (changes ? show(path) : undefined))).then(() =>
      setBusy(false),
    );
  };
  return (
    <div class="scroll padded" aria-busy={busy}>
      <div class="line">
        <strong class="grow">{[device, ...path].join(' / ')}</strong>
        {busy && <small role="status">Working…</small>}
        <IconButton name="restart" label="List again" onClick={() => act(show(path))} />
        <button class="small" onClick={() => picker.current?.click()}>
          Upload
        </button>
        <button class="small" onClick={() => act(send({ do: 'folder' }))}>
          Close
        </button>
        <input
          ref={picker}
          type="file"
          hidden
          onChange={({ currentTarget }) => {
            const [file] = currentTarget.files ?? [];
            if (file) act(transfer(device, [...path, file.name], file), true);
            currentTarget.value = '';
          }}
        />
      </div>
      <Problem text={error} />
      <ul aria-label="Files">
        {path.length > 0 && (
          <li class="item line">
            <button class="link" aria-label="Parent folder" onClick={() => act(show(path.slice(0, -1)))}>
              ../
            </button>
          </li>
        )}
        {entries.map(({ name, folder, size }) => (
          <li key={name} class="item line">
            <span class="grow">
              {folder ? (
                <button class="link" onClick={() => act(show([...path, name]))}>
                  {name}/
                </button>
              ) : (
                name
              )}
            </span>
            {size !== undefined && <small>{count(size, 'byte')}</small>}
            {!folder && (
              <IconButton
                name="download"
                label={`Download ${name}`}
                onClick={() => act(transfer(device, [...path, name]))}
              />
            )}
            <IconButton
              name="close"
              label={`Delete ${name}`}
              onClick={() =>
                act(sendStep({ delete: { device, central, path: [...path, name].join('/') } }), true)
              }
            />
          </li>
        ))}
      </ul>
      {entries.length === 0 && <p class="empty">This folder is empty.</p>}
    </div>
  );
}
