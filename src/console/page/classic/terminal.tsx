import type { JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { ClassicView } from '../../protocol.js';
import { Select, TextInput } from '../parts/inputs.js';
import { Problem } from '../parts/problem.js';
import { useAction } from '../parts/use-action.js';
import { sendStep } from '../server.js';

const FORMS: Record<string, (typed: string) => object> = {
  'CR LF': (line) => ({ line }),
  CR: (typed) => ({ text: `${typed}\r` }),
  LF: (typed) => ({ text: `${typed}\n` }),
  'No line end': (text) => ({ text }),
  Hex: (hex) => ({ hex }),
};

export function Terminal({
  central,
  terminal,
}: {
  central: string;
  terminal: NonNullable<ClassicView['terminal']>;
}): JSX.Element {
  const { title, open, transcript } = terminal;
  const { error, run } = useAction();
  const [typed, setTyped] = useState('');
  const [form, setForm] = useState('CR LF');
  const log = useRef<HTMLPreElement>(null);
  const following = useRef(true);
  useLayoutEffect(
    () => void (following.current && log.current?.scrollTo(0, log.current.scrollHeight)),
    [transcript],
  );

  const submit = async (event: Event): Promise<void> => {
    event.preventDefault();
    setTyped('');
    if (!(await run(sendStep({ send: { central, ...FORMS[form]?.(typed) } }))))
      setTyped((newer) => newer || typed);
  };
  return (
    <div class="terminal padded">
      <div class="line">
        <strong class="grow">{title}</strong>
        <span class={`chip ${open ? 'good' : ''}`}>{open ? 'open' : 'closed'}</span>
        <button class="small" onClick={() => void run(sendStep({ close: { central } }))}>
          Close
        </button>
      </div>
      <pre
        ref={log}
        class="mono"
        role="log"
        aria-label="Terminal"
        tabIndex={0}
        onScroll={({ currentTarget: { scrollTop, clientHeight, scrollHeight } }) =>
          (following.current = scrollTop + clientHeight > scrollHeight - 20)
        }
      >
        {transcript.map(({ sent, text }, index) => (
          <span key={index} class={sent ? 'sent' : undefined}>
            {text}
          </span>
        ))}
      </pre>
      <Problem text={terminal.error ?? error} />
      <form class="line" onSubmit={(event) => void submit(event)}>
        <TextInput class="mono grow" label="Text to send" disabled={!open} value={typed} onValue={setTyped} />
        <Select label="Line end" value={form} options={Object.keys(FORMS)} onValue={setForm} />
        <button class="primary" disabled={!open}>
          Send
        </button>
      </form>
    </div>
  );
}
