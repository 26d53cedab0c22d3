// A page can't tell that it waits for `import()`, or for a window that it has opened. Playwright sees their requests.

import type { BrowserContext, Request } from '@playwright/test';
import { real } from '../../sim/real-timers.js';
import type { Realms } from '../../sim/time/realms.js';

/** In real time: how long a request holds the clock at most, and how long the browser then gets to run what came. */
const PATIENCE_MS = 5000;
const RUN_MS = 25;

/** Makes time wait while a script or a document is on its way. */
export function waitForLoads(context: BrowserContext, realms: Realms): void {
  const loading = new WeakMap<Request, () => void>();
  let loads = 0;
  context.on('request', (request) => {
    if (!['script', 'document'].includes(request.resourceType())) return;
    const stopWaiting = realms.expectChild(`load ${++loads}`, request.url());
    const end = (): void => {
      real.clearTimeout(limit);
      stopWaiting();
      realms.wake();
    };
    const limit = real.setTimeout(end, PATIENCE_MS).unref();
    loading.set(request, () => void real.setTimeout(end, RUN_MS));
  });
  const finish = (request: Request): void => loading.get(request)?.();
  context.on('requestfinished', finish).on('requestfailed', finish);
}
