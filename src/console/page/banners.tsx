import type { JSX } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { IconButton } from './parts/icon.js';
import { online, recording, rig, send } from './server.js';

function Recorded(): JSX.Element | null {
  const text = useRef<HTMLTextAreaElement>(null);
  const [copied, setCopied] = useState<string>();
  const view = recording.value;
  if (!view) return null;
  if (view.phase === 'recording') {
    return (
      <p class="banner" role="status">
        Recording from a fresh start. <code>{view.text.trimEnd().split('\n').slice(2).at(-1)?.trim()}</code>
      </p>
    );
  }
  // Without HTTPS or loopback there is no clipboard, and the selection is left to be copied.
  const copy = async (): Promise<void> => {
    text.current?.select();
    await navigator.clipboard?.writeText(view.text).then(
      () => setCopied(view.text),
      () => {},
    );
  };
  return (
    <section class="panel recorded" aria-label="Recorded test">
      <header>
        <h2>Recorded test</h2>
        <span class={`chip ${view.phase === 'checking' || view.failure ? 'busy' : 'good'}`} role="status">
          {view.phase === 'checking' ? 'replaying…' : (view.failure ?? 'replayed and passed')}
        </span>
        <small class="grow">Paste it under “tests:”.</small>
        <button class="small" onClick={() => void copy()}>
          {copied === view.text ? 'Copied' : 'Copy'}
        </button>
        <IconButton
          name="close"
          label="Discard the recording"
          onClick={() => send({ do: 'record', action: 'discard' })}
        />
      </header>
      <textarea
        ref={text}
        class="mono"
        aria-label="The test"
        readOnly
        wrap="off"
        rows={Math.min(9, view.text.split('\n').length)}
        value={view.text}
      />
    </section>
  );
}

export function Banners(): JSX.Element {
  const { problems, notices = [] } = rig.value ?? {};
  return (
    <div class="banners">
      {online.value === false && (
        <p class="banner bad" role="alert">
          The server is not answering. This page comes back when it does; if its address has a token, open the
          new one.
        </p>
      )}
      {problems !== undefined && (
        <div class="banner bad" role="alert">
          The saved file has mistakes, so the last good version keeps running.
          <pre>{problems}</pre>
        </div>
      )}
      {notices.length > 0 && (
        <div class="banner warning" role="alert">
          <pre>{notices.join('\n')}</pre>
        </div>
      )}
      <Recorded />
    </div>
  );
}
