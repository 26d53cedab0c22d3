import { signal } from '@preact/signals';
import type { JSX } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { formatTestLines, type RecordingView } from '../protocol.js';
import { IconButton } from './parts/icon.js';
import { TextInput } from './parts/inputs.js';
import { Problem } from './parts/problem.js';
import { useAction } from './parts/use-action.js';
import { recording, rig, send } from './server.js';

/** Somebody has pressed Record while a recording is still there. */
export const wantsNewRecording = signal(false);

function Question(): JSX.Element {
  const { error, run } = useAction();
  const close = (): void => void (wantsNewRecording.value = false);
  return (
    <div
      class="banner warning buttons"
      role="alertdialog"
      aria-label="Discard the last recording?"
      onKeyDown={({ key }) => key === 'Escape' && close()}
    >
      <span class="grow">A new recording discards this one, which is not in the file.</span>
      <button class="small" ref={focusAtFirst} onClick={close}>
        Keep it
      </button>
      <button
        class="small"
        onClick={() => void run(send({ do: 'record', action: 'start' })).then((worked) => worked && close())}
      >
        Discard it and record
      </button>
      <Problem text={error} />
    </div>
  );
}

const focusAtFirst = (element: HTMLElement | null): void => element?.focus();

function Finished({ view }: { view: RecordingView }): JSX.Element {
  const area = useRef<HTMLTextAreaElement>(null);
  const [copied, setCopied] = useState<string>();
  const [without, setWithout] = useState<number[]>([]);
  const [name, setName] = useState(view.name ?? '');
  const { error, run } = useAction();
  const { lines = [], phase, failure, added } = view;
  const text =
    lines.length > 0
      ? formatTestLines(
          name === view.name ? (view.text.split('\n')[0] ?? '') : `  - name: ${JSON.stringify(name)}`,
          lines,
          without,
        )
      : view.text;
  const verdict = added
    ? `added to ${rig.value?.file}`
    : without.length > 0
      ? 'changed since its replay'
      : 'replayed and passed';
  // Without HTTPS or loopback there is no clipboard, and the selection is left to be copied.
  const copy = async (): Promise<void> => {
    area.current?.closest('details')?.setAttribute('open', '');
    area.current?.select();
    await navigator.clipboard?.writeText(text).then(
      () => setCopied(text),
      () => {},
    );
  };
  return (
    <section class="panel recorded" aria-label="Recorded test">
      <header>
        <h2>Recorded test</h2>
        <span class={`chip ${phase === 'checking' || failure ? 'busy' : 'good'}`} role="status">
          {phase === 'checking' ? 'replaying…' : (failure ?? verdict)}
        </span>
        <TextInput class="grow" label="Name of the test" value={name} disabled={added} onValue={setName} />
        {rig.value?.takesTests && lines.length > 0 && !added && (
          <button class="small primary" onClick={() => void run(send({ do: 'addRecording', name, without }))}>
            Add to the file
          </button>
        )}
        <button class="small" data-takes-focus onClick={() => void copy()}>
          {copied === text ? 'Copied' : 'Copy'}
        </button>
        <IconButton
          name="close"
          label={added ? 'Close the recording' : 'Discard the recording'}
          onClick={() => send({ do: 'record', action: 'discard' })}
        />
      </header>
      <Problem text={error} />
      <ul class="picks mono" aria-label="Steps and checks">
        {lines.map(({ text: line, kind }, index) => (
          <li key={index} class={kind}>
            {kind === 'check' ? (
              <label>
                <input
                  type="checkbox"
                  checked={!without.includes(index)}
                  disabled={added}
                  onChange={({ currentTarget: { checked } }) =>
                    setWithout(checked ? without.filter((each) => each !== index) : [...without, index])
                  }
                />
                {line}
              </label>
            ) : (
              line
            )}
          </li>
        ))}
      </ul>
      <details>
        <summary>As YAML, to paste under “tests:”</summary>
        <textarea
          ref={area}
          class="mono"
          aria-label="The test"
          readOnly
          wrap="off"
          rows={Math.min(9, text.split('\n').length)}
          value={text}
        />
      </details>
    </section>
  );
}

export function Recorded(): JSX.Element | null {
  const view = recording.value;
  if (!view) return null;
  if (view.phase === 'recording') {
    return (
      <p class="banner" role="status">
        Recording from a fresh start. <code>{view.text.trimEnd().split('\n').slice(2).at(-1)?.trim()}</code>
      </p>
    );
  }
  return (
    <>
      {wantsNewRecording.value && <Question />}
      <Finished key={view.phase} view={view} />
    </>
  );
}
