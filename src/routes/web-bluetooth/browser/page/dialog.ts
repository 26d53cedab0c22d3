import type { Candidate, Chooser } from '../bluetooth.js';

// Styles go through the CSSOM, which a page's Content-Security-Policy leaves alone.
function element<K extends keyof HTMLElementTagNameMap>(
  tag: K,
  style: string,
  text = '',
): HTMLElementTagNameMap[K] {
  const made = document.createElement(tag);
  made.style.cssText = style;
  made.textContent = text;
  return made;
}

const BUTTON =
  'all:revert;display:block;width:100%;margin-top:8px;padding:10px 12px;font:inherit;cursor:pointer;';

/** The chooser, for a person. It keeps scanning until they pick a device or cancel. */
export const dialogChooser: Chooser = (scan) =>
  new Promise<Candidate | null>((resolve, reject) => {
    const dialog = element(
      'dialog',
      'all:revert;width:300px;padding:18px;border:1px solid #8886;border-radius:12px;font:14px system-ui,sans-serif;color-scheme:light dark;',
    );
    const list = element('div', 'min-height:44px;margin-bottom:10px;');
    const status = element('p', 'margin:4px 0;opacity:.7;', 'Scanning the bluerig air…');
    const cancel = element('button', BUTTON, 'Cancel');
    dialog.ariaLabel = 'Choose a Bluetooth device';
    dialog.append(
      element('strong', '', `${location.host || 'This page'} wants to pair`),
      status,
      list,
      cancel,
    );
    document.documentElement.append(dialog);
    dialog.showModal();
    cancel.onclick = () => dialog.close();
    dialog.onclose = () => {
      dialog.remove();
      resolve(null);
    };

    const listed = new Set<string>();
    const offer = (candidate: Candidate): void => {
      const button = element('button', `${BUTTON}text-align:left;`, candidate.name ?? 'Unnamed device');
      button.onclick = () => {
        resolve(candidate);
        dialog.close();
      };
      listed.add(candidate.id);
      list.append(button);
    };
    const keepScanning = async (): Promise<void> => {
      while (dialog.open)
        for (const candidate of await scan()) if (!listed.has(candidate.id)) offer(candidate);
    };
    keepScanning().catch((error: unknown) => {
      reject(error);
      dialog.close();
    });
  });
