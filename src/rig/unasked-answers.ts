import type { PairingSettings } from '../host/pairing/options.js';

/** Tracks the pairing answers that a test gave. If no pairing asks for them, they prove nothing. */
export class UnaskedAnswers {
  readonly #unasked = new Set<{ warning: string }>();

  get warnings(): string[] {
    return [...this.#unasked].map(({ warning }) => warning);
  }

  /** Returns a copy of the settings that records whether a pairing used them. */
  watch(central: string, settings: PairingSettings): PairingSettings {
    const { passkey = 'shown', pin, confirm, cancel, onPrompt } = settings;
    const given = {
      passkey: passkey !== 'shown',
      pin: pin !== undefined,
      confirm: confirm === false,
      cancel,
    };
    const [key] = Object.entries(given).find(([, isAnswer]) => isAnswer) ?? [];
    if (key === undefined) return settings;
    const entry = {
      warning: `${central}: no pairing asked for its "${key}", so that proved nothing. An earlier bond may have served. Leave it out, or forget the bond first.`,
    };
    this.#unasked.add(entry);
    return {
      ...settings,
      onPrompt: (prompt) => {
        this.#unasked.delete(entry);
        return onPrompt?.(prompt);
      },
    };
  }
}
