import type { JSX } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { messageOf } from '../../../bluetooth/errors.js';
import { parseMask } from '../../../controls/mask.js';
import { Problem } from '../parts/problem.js';
import { settingsOf, type DeviceSettings } from '../settings.js';

interface Props {
  app: string;
  address: string;
  connected: boolean;
  onSave: (settings: DeviceSettings) => void;
  onCancel: () => void;
}

function troubleWith(mask: string): string | undefined {
  try {
    parseMask(mask.trim());
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}

export function SettingsForm({ app, address, connected, onSave, onCancel }: Props): JSX.Element {
  const [settings, setSettings] = useState(settingsOf(app, address));
  const change = (part: Partial<DeviceSettings>): void => setSettings({ ...settings, ...part });
  const action = troubleWith(settings.mask);
  const first = useRef<HTMLInputElement>(null);
  // An ordinary effect runs a frame later, and would take the focus from a field that has it by then.
  useLayoutEffect(() => first.current?.focus(), []);
  return (
    <form
      class="settings"
      aria-label="Device settings"
      onKeyDown={({ key }) => key === 'Escape' && onCancel()}
      onSubmit={(event) => {
        event.preventDefault();
        if (!action) onSave({ ...settings, alias: settings.alias.trim(), mask: settings.mask.trim() });
      }}
    >
      <label>
        Alias
        <input
          ref={first}
          value={settings.alias}
          maxLength={80}
          onInput={({ currentTarget }) => change({ alias: currentTarget.value })}
        />
      </label>
      <label>
        Descriptor mask
        <input
          class="mono"
          spellcheck={false}
          aria-invalid={action !== undefined}
          value={settings.mask}
          onInput={({ currentTarget }) => change({ mask: currentTarget.value })}
        />
      </label>
      <Problem text={action} />
      <label class="inline">
        <input
          type="checkbox"
          checked={settings.negotiateMtu}
          onChange={({ currentTarget }) => change({ negotiateMtu: currentTarget.checked })}
        />
        Negotiate maximum MTU
      </label>
      <div class="buttons">
        <button class="primary" disabled={action !== undefined}>
          {connected ? 'Save and reconnect' : 'Save'}
        </button>
        <button type="button" onClick={onCancel}>
          Cancel
        </button>
      </div>
    </form>
  );
}
