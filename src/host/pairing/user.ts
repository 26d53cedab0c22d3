// The person at one side of a pairing, on LE and on Classic.
import type { Address } from '../../bluetooth/address.js';
import { invalidValue } from '../../bluetooth/errors.js';

/** What a side asks of its user. `consent` is Just Works, and `pin` is Classic's legacy pairing. */
export interface PairingPrompt {
  kind: 'consent' | 'show' | 'enter' | 'compare' | 'pin';
  /** The six digits, for `show` and `compare`. */
  passkey?: string;
  /** The other side's address. */
  peer: string;
}

/** The digits for `enter` and `pin`, and otherwise true. False cancels. */
export type PairingAnswer = string | boolean;
/** A callback that answers a prompt. If it returns undefined, the other options decide. */
export type OnPrompt = (
  prompt: PairingPrompt,
) => PairingAnswer | undefined | Promise<PairingAnswer | undefined>;

export interface PairingUser {
  /** What this side shows in place of a random one. */
  readonly passkey: string | undefined;
  /** The prompt is gone once `signal` aborts. For `show`, only false matters. */
  ask(prompt: PairingPrompt, signal: AbortSignal): Promise<PairingAnswer | Unanswerable>;
}

/** The user has nothing to type, for this reason. */
export interface Unanswerable {
  why: string;
}

export interface OpenPrompt extends PairingPrompt {
  /** Throws for an answer of the wrong kind, and the prompt stays. */
  answer(answer: unknown): void;
}

export const isPasskey = (text: string): boolean => /^\d{6}$/.test(text);
export const isPin = (text: string): boolean => text !== '' && Buffer.byteLength(text) <= 16;
export const passkeyText = (passkey: number): string => String(passkey).padStart(6, '0');

function checked({ kind }: PairingPrompt, answer: unknown): PairingAnswer {
  const [fits, wanted] =
    kind === 'enter'
      ? [typeof answer === 'string' && isPasskey(answer), "six digits as a string, such as '042913'"]
      : kind === 'pin'
        ? [typeof answer === 'string' && isPin(answer), "up to 16 characters, such as '1234'"]
        : [answer === true, 'true'];
  if (fits || answer === false) return answer as PairingAnswer;
  throw invalidValue(`A prompt of the kind "${kind}" takes ${wanted}, or false to cancel.`);
}

/** The pairing prompts that one host has open. */
export class Prompts {
  readonly open = new Set<OpenPrompt>();
  readonly listeners = new Set<() => void>();

  /** It stays open until `decide` or somebody else answers it. One that only shows stays until the pairing ends. */
  ask(
    prompt: PairingPrompt,
    signal: AbortSignal,
    decide: () => Promise<PairingAnswer | Unanswerable | undefined>,
  ): Promise<PairingAnswer | Unanswerable> {
    return new Promise((resolve, reject) => {
      const close = (): void => {
        if (this.open.delete(opened)) this.#changed();
      };
      const opened: OpenPrompt = {
        ...prompt,
        answer(given) {
          const answer = checked(prompt, given);
          if (prompt.kind === 'show' && answer) return;
          close();
          resolve(answer);
        },
      };
      this.open.add(opened);
      signal.addEventListener('abort', close);
      this.#changed();
      decide()
        .then((answer) => {
          if (typeof answer === 'object' && answer && 'why' in answer) resolve(answer);
          else if (answer !== undefined) opened.answer(answer);
        })
        .catch(reject);
    });
  }

  /** What a person reads off this host's display, once it is there. */
  passkeyFor(isPeer: (address: Address) => boolean, signal: AbortSignal): Promise<string> {
    return new Promise((resolve) => {
      const look = (): void => {
        const shown = [...this.open].find(({ kind, peer }) => kind === 'show' && isPeer(peer))?.passkey;
        if (shown !== undefined) resolve(shown);
      };
      this.listeners.add(look);
      signal.addEventListener('abort', () => this.listeners.delete(look));
      look();
    });
  }

  #changed(): void {
    for (const listener of this.listeners) listener();
  }
}

/** What a scenario or a program says that the user does. */
export interface Choices {
  /** Typed or shown. `shown` types what the other side shows. */
  passkey?: string;
  pin?: string;
  confirm?: boolean;
  cancel?: boolean;
  onPrompt?: OnPrompt;
  /** A person at the console answers all but Just Works. */
  attended?: boolean;
}

/** Reads the other side's display. Undefined if that is not on this rig. */
export type ReadPeer = (peer: Address, signal: AbortSignal) => Promise<string> | undefined;

export function userOf(
  prompts: Prompts,
  choices: Choices,
  readPeer: ReadPeer,
  warn?: (message: string) => void,
  /** False where a passkey or a PIN that goes unused is no mistake, or is checked elsewhere. */
  warnsOfPasskey = true,
): PairingUser {
  const { passkey, pin, confirm = true, cancel, onPrompt, attended } = choices;
  const decide = async (
    prompt: PairingPrompt,
    signal: AbortSignal,
  ): Promise<PairingAnswer | Unanswerable | undefined> => {
    const isGiven = pin !== undefined || (passkey ?? 'shown') !== 'shown';
    const asksYesOrNo = prompt.kind === 'consent' || prompt.kind === 'compare';
    if (!confirm && !asksYesOrNo)
      warn?.(
        `It pairs by ${METHODS[prompt.kind]}, so nobody is asked to confirm, and "confirm: false" does nothing. Leave that out, or check how both sides pair.`,
      );
    if (isGiven && asksYesOrNo && warnsOfPasskey)
      warn?.(
        `It pairs by ${METHODS[prompt.kind]}, so the ${pin === undefined ? 'passkey' : 'PIN'} is never used. Leave that out, or check how both sides pair.`,
      );
    const own = await onPrompt?.({ ...prompt });
    if (own !== undefined) return own;
    if (cancel) return false;
    if (prompt.kind === 'consent') return confirm;
    if (prompt.kind === 'show' || attended) return undefined;
    if (prompt.kind === 'compare') return confirm;
    if (prompt.kind === 'pin') return pin ?? { why: 'it takes a PIN. Give "pin"' };
    if (passkey !== 'shown')
      return (
        passkey ?? {
          why: 'it takes a passkey. Give "passkey" its six digits, or "shown" for those on the display',
        }
      );
    return readPeer(prompt.peer, signal);
  };
  return {
    passkey: passkey === 'shown' ? undefined : passkey,
    ask: (prompt, signal) => prompts.ask(prompt, signal, () => decide(prompt, signal)),
  };
}

export const METHODS: Record<PairingPrompt['kind'], string> = {
  consent: 'Just Works',
  compare: 'numeric comparison',
  show: 'a passkey that this side showed',
  enter: 'a passkey',
  pin: 'a PIN',
};
