import type { JSX } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { PromptView } from '../../protocol.js';
import { send } from '../server.js';
import { Problem } from './problem.js';
import { useAction } from './use-action.js';

const QUESTIONS: Record<PromptView['kind'], string> = {
  consent: 'Pair?',
  show: 'Type this passkey on the other side',
  enter: 'Passkey',
  compare: 'Does the other side show this too?',
  pin: 'PIN',
};

function PairingPrompt({ host, prompt }: { host: string; prompt: PromptView }): JSX.Element {
  const { kind, passkey, peer } = prompt;
  const { error, run } = useAction();
  const input = useRef<HTMLInputElement>(null);
  const isTyped = kind === 'enter' || kind === 'pin';
  const reply = (answer: string | boolean): void => void run(send({ do: 'answer', host, peer, answer }));
  useLayoutEffect(() => input.current?.focus(), []);

  return (
    <form
      class="pairing"
      aria-label="Pairing"
      onSubmit={(event) => {
        event.preventDefault();
        reply(input.current?.value.trim() ?? true);
      }}
    >
      <span class="grow" role="alert">
        {QUESTIONS[kind]} {passkey && <code>{passkey}</code>}
      </span>
      {isTyped && (
        <input
          ref={input}
          class="mono"
          aria-label={QUESTIONS[kind]}
          inputMode={kind === 'enter' ? 'numeric' : undefined}
          autocomplete="off"
        />
      )}
      {kind !== 'show' && <button>{isTyped ? 'Pair' : 'Yes'}</button>}
      <button type="button" class="quiet" onClick={() => reply(false)}>
        Cancel
      </button>
      <Problem text={error} />
    </form>
  );
}

export function PairingPrompts({ host, prompts }: { host: string; prompts: PromptView[] }): JSX.Element {
  return (
    <>
      {prompts.map((prompt) => (
        <PairingPrompt key={`${prompt.peer} ${prompt.kind}`} host={host} prompt={prompt} />
      ))}
    </>
  );
}
