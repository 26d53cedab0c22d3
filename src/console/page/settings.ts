// What the browser keeps: the theme, and each app's settings for each device.
import { signal } from '@preact/signals';
import { DEFAULT_MASK, shortMask } from '../../controls/mask.js';
import { isRecord } from '../../controls/value.js';
import { rig } from './server.js';

const KEY = 'bluerig.settings';

export interface DeviceSettings {
  alias: string;
  mask: string;
  negotiateMtu: boolean;
}

/** Keys that this version doesn't know are kept as they are. */
interface Stored {
  version: number;
  theme?: unknown;
  /** By "app/address". */
  devices: Record<string, unknown>;
}

function load(): Stored {
  try {
    const data: unknown = JSON.parse(localStorage.getItem(KEY) ?? '');
    if (isRecord(data) && isRecord(data.devices)) return { version: 1, ...data, devices: data.devices };
  } catch {
    // Nothing is stored yet, or the browser keeps nothing.
  }
  return { version: 1, devices: {} };
}

const stored = signal(load());
addEventListener('storage', () => (stored.value = load()));

/** Gives the reason if the change lasts only until the page is closed. */
function store(change: Partial<Stored>): string | undefined {
  stored.value = { ...stored.value, ...change };
  try {
    localStorage.setItem(KEY, JSON.stringify(stored.value));
    return undefined;
  } catch {
    return 'This browser keeps no settings, so these last until the page is closed.';
  }
}

export function settingsOf(app: string, address: string): DeviceSettings {
  const kept = stored.value.devices[`${app}/${address}`];
  const { alias, mask, negotiateMtu } = isRecord(kept) ? kept : {};
  return {
    alias: typeof alias === 'string' ? alias : '',
    mask: typeof mask === 'string' ? mask : shortMask(DEFAULT_MASK),
    negotiateMtu: typeof negotiateMtu === 'boolean' ? negotiateMtu : (rig.value?.negotiateMtu ?? false),
  };
}

export const saveSettings = (app: string, address: string, settings: DeviceSettings): string | undefined =>
  store({ devices: { ...stored.value.devices, [`${app}/${address}`]: settings } });

const darkQuery = matchMedia('(prefers-color-scheme: dark)');
const prefersDark = signal(darkQuery.matches);
darkQuery.addEventListener('change', ({ matches }) => (prefersDark.value = matches));

export function theme(): 'light' | 'dark' {
  const { theme: chosen } = stored.value;
  return chosen === 'light' || chosen === 'dark' ? chosen : prefersDark.value ? 'dark' : 'light';
}

export const switchTheme = (): void => void store({ theme: theme() === 'dark' ? 'light' : 'dark' });
