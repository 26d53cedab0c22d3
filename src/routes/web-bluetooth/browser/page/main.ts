// The script that `bluerig serve` gives to pages.
import type { SystemApi } from '../../../system/protocol.js';
import { socketSystem } from '../../../system/socket-system.js';
import type { PageSetup } from '../../setup.js';
import { automatic, type Choose, type Chooser } from '../bluetooth.js';
import { CHROME } from '../chrome-errors.js';
import { failure } from '../errors.js';
import { createApi } from '../interfaces.js';
import { bindingSystem, type PageClock } from './binding.js';
import { dialogChooser } from './dialog.js';

declare const bluerigSetup: PageSetup;
const { server, token, as, choose, platform, clock } = bluerigSetup;

const byQuery: Choose | undefined =
  choose === undefined
    ? undefined
    : (candidates) => candidates.find(({ name }) => choose === 'first' || name === choose);

const chooser: Chooser = (scan) => {
  if (navigator.userActivation?.isActive === false) {
    throw failure(
      'SecurityError',
      'requestDevice must be called while handling a user gesture, such as a click.',
      CHROME.noGesture,
    );
  }
  const answer = (globalThis as { bluerigChoose?: Choose }).bluerigChoose ?? byQuery;
  return (answer ? automatic(answer) : dialogChooser)(scan);
};

/** A browser that has no Web Bluetooth of its own has no policy for it either. */
function isPermitted(): boolean {
  const policy = (
    document as { featurePolicy?: { features(): string[]; allowsFeature(name: string): boolean } }
  ).featurePolicy;
  if (policy?.features().includes('bluetooth')) return policy.allowsFeature('bluetooth');
  if (platform)
    console.warn(
      "bluerig: this browser can't tell whether the permissions policy allows Bluetooth. Start Chromium with --enable-blink-features=WebBluetooth.",
    );
  return true;
}

function serverSystem(url: string): SystemApi {
  const away = `bluerig at ${url} is not running, or doesn't allow ${location.origin}. See --allow-origin.`;
  return socketSystem({ server: url, token, as, platform: platform ?? 'web', away });
}

function install(system: SystemApi): void {
  const { bluetooth, globals } = createApi(system, chooser, {
    ...bluerigSetup,
    isPermitted,
    isSecure: isSecureContext,
    onWarning: (message) => console.warn(`bluerig: ${message}`),
  });
  Object.defineProperty(navigator, 'bluetooth', { value: bluetooth, configurable: true });
  for (const [name, value] of Object.entries(globals))
    Object.defineProperty(globalThis, name, { value, configurable: true, writable: true });
}

function start(): void {
  const known = (globalThis as { bluerigClock?: PageClock }).bluerigClock;
  // A test's own rig wins over the tag that a page has for development. Our script runs twice in a window that gets a second document.
  if (known) return server === undefined ? known.join() : undefined;
  // A test's page keeps the clock, and ends the links of the document before it, even if it has no Bluetooth.
  const binding = server === undefined ? bindingSystem(clock) : undefined;
  if (platform && !isSecureContext)
    console.warn('bluerig: Chrome has Web Bluetooth only on https and on localhost.');
  else install(binding ?? serverSystem(String(server)));
}

start();
