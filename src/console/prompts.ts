import { notFound } from '../bluetooth/errors.js';
import type { PairingOptions } from '../host/pairing/options.js';
import type { Prompts } from '../host/pairing/user.js';
import type { World } from '../rig/world.js';
import type { Command, PromptView } from './protocol.js';

export const promptViews = ({ open }: Prompts): PromptView[] =>
  [...open].map(({ kind, passkey, peer }) => ({ kind, passkey, peer }));

/** Gives the options with which a test would answer the same. */
export function answerPrompt(
  world: World,
  { host, peer, answer }: Command & { do: 'answer' },
): PairingOptions {
  const prompts =
    world.peripherals.get(host)?.pairing.prompts ?? world.hosts.centrals.get(host)?.phone.prompts;
  const prompt = [...(prompts?.open ?? [])].find((each) => each.peer === peer);
  if (!prompt) throw notFound('This pairing is over. Start another.');
  const isShown = [...world.peripherals.values()].some(({ pairing }) =>
    [...pairing.prompts.open].some(({ passkey }) => passkey === answer),
  );
  prompt.answer(answer);
  if (typeof answer === 'boolean') return answer ? {} : { cancel: true };
  return prompt.kind === 'pin' ? { pin: answer } : { passkey: isShown ? 'shown' : answer };
}
