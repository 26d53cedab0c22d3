import { invalidValue } from '../../bluetooth/errors.js';
import type { IoCapability } from '../../bluetooth/smp.js';
import { checkArgument } from '../../scenario/load.js';
import { appPairing } from '../../scenario/schema/pairing.js';
import { METHODS, type Choices, type OnPrompt, type PairingPrompt } from './user.js';

/** How the app's side pairs, and what its user does. */
export interface PairingOptions {
  /** The six digits that the user types, or that the app shows. `shown` types what the device shows. */
  passkey?: string;
  /** The PIN for legacy pairing on Classic. */
  pin?: string;
  /** `false` says no to Just Works or to a comparison. */
  confirm?: boolean;
  /** The user cancels whatever is asked. */
  cancel?: true;
  /** This callback gets each prompt, and may return the answer. */
  onPrompt?: OnPrompt;
  /** Default: `keyboardDisplay`, as a phone has. */
  io?: IoCapability;
  /** `false` pairs as a phone from before Bluetooth 4.2. Default: true. */
  secureConnections?: boolean | 'required';
  /** Whether it asks for more than Just Works. Default: true, unless `io` is `none`. */
  mitm?: boolean | 'required';
  /** With `false`, the phone keeps no keys after the link ends. */
  bonding?: boolean;
  /** The longest key that the phone offers, from 7 to 16 bytes. */
  keySize?: number;
}

export type PairingSettings = PairingOptions & Choices;

/** Leaves out what is undefined, so that the result can be laid over other options. */
export function checkPairing(call: string, options: PairingOptions): PairingOptions {
  return Object.fromEntries(
    Object.entries(checkArgument(call, appPairing, options)).filter(([, value]) => value !== undefined),
  );
}

/** A passkey or PIN that a pairing never asks for proves nothing. `kinds` are the prompts that use the passkey. */
export function watchUse(
  given: PairingOptions,
  kinds: PairingPrompt['kind'][],
): { options: PairingOptions; checkUsed: () => void } {
  const asked = new Set<PairingPrompt['kind']>();
  const onPrompt: OnPrompt = (prompt) => {
    asked.add(prompt.kind);
    return given.onPrompt?.(prompt);
  };
  const checkUsed = (): void => {
    const unused =
      given.pin !== undefined && !asked.has('pin')
        ? 'PIN'
        : given.passkey !== undefined && !kinds.some((kind) => asked.has(kind)) && 'passkey';
    const [kind = 'consent'] = asked;
    if (unused)
      throw invalidValue(
        `It paired by ${METHODS[kind]}, so the ${unused} was never used. Leave that out, or check how both sides pair.`,
      );
  };
  return { options: { ...given, onPrompt }, checkUsed };
}

/** An error in a test's `onPrompt` goes to `fail`, and cancels the pairing. The app's call would otherwise get it. */
export const guardingPrompts = (
  settings: PairingSettings,
  fail: (error: unknown) => void,
): PairingSettings => ({
  ...settings,
  async onPrompt(prompt) {
    try {
      return await settings.onPrompt?.(prompt);
    } catch (error) {
      fail(error);
      return false;
    }
  },
});

/** The options of one pairing, over those that a central has for all. */
export const over = (usual: PairingSettings, given: PairingOptions): PairingSettings => ({
  ...usual,
  ...given,
  onPrompt: async (prompt) => (await given.onPrompt?.(prompt)) ?? usual.onPrompt?.(prompt),
});
