import type { BrowserContext, Frame, Page } from '@playwright/test';
import { mistake } from '../../bluetooth/errors.js';
import type { World } from '../../rig/world.js';
import { real } from '../../sim/real-timers.js';
import type { Timers } from '../../sim/time/driver.js';
import { epochOf, Realms } from '../../sim/time/realms.js';
import type { RemoteRealm } from '../../sim/time/remote-realm.js';
import type { Report } from '../../sim/time/turns.js';
import { LocalSystem } from '../system/local-system.js';
import { waitForLoads } from './page-loads.js';
import { PageTime } from './page-time.js';
import { evaluatorOf } from './playwright-connection.js';
import { passTimeInWaits } from './playwright-waits.js';
import { pageScript, workerCode } from './script.js';
import type { FromPage, PageSetup, Signal, ToPage } from './setup.js';

/** In real time: how long the clock stands still for a page. With real timers, it then goes on without the page. */
const PATIENCE_MS = { virtual: 20_000, real: 8000, debugging: 2 ** 31 - 1 };
const DIALOG_MS = 1000;
const NEXT_DOCUMENT_MS = 3000;

/** One document of a frame. */
interface Visit {
  id: number;
  realm: RemoteRealm<ToPage, FromPage>;
  system?: LocalSystem;
  unblock?: () => void;
}

/** Gives every page of the context a navigator.bluetooth on the world's air. Returns the function that ends their links. */
export async function serveContext(
  context: BrowserContext,
  world: World,
  {
    timers = 'real',
    testTimeoutMs = () => Infinity,
    ...setup
  }: Omit<PageSetup, 'names'> & { timers?: Timers; testTimeoutMs?: () => number },
): Promise<() => void> {
  if (setup.as !== undefined) world.hosts.reservePhone(setup.as);
  const { clock } = world;
  const realms = new Realms(clock, {
    patienceMs: PATIENCE_MS[timers === 'virtual' && testTimeoutMs() === Infinity ? 'debugging' : timers],
    onStuck(what, mayRecover) {
      if (timers === 'real' && mayRecover) return;
      clock.abort(
        mistake(
          `${what}, so the rig's time can't go on. End that loop or request in the test, or leave out timers: 'virtual'.`,
        ),
      );
    },
  });
  const time = timers === 'virtual' ? new PageTime(clock, realms) : undefined;
  const evaluate = evaluatorOf(context);
  const visits = new Map<Frame, Visit>();
  const watched = new WeakSet<object>();

  const framesOf = (page: Page): Frame[] => [...visits.keys()].filter((frame) => frame.page() === page);
  const drop = (frame: Frame): void => {
    const visit = visits.get(frame);
    if (!visit) return;
    visits.delete(frame);
    // The last report's calls may still be waiting for the clock.
    realms.accept(() => visit.system?.close());
    realms.leave(visit.realm);
  };
  const call = async (frame: Frame, visit: Visit, { number, call }: FromPage): Promise<void> => {
    if (visits.get(frame) !== visit) return;
    if (!visit.system) {
      visit.system = new LocalSystem(() => world, setup.platform ?? 'web', {
        as: setup.as,
        runsIn: time ? 'realm' : 'page',
      });
      visit.system.onEvent((event) => visit.realm.give({ event }));
    }
    const reply = await visit.system.call(call);
    if (number !== undefined) visit.realm.give({ number, reply });
  };
  const join = (frame: Frame, id: number): void => {
    drop(frame);
    const realm: Visit['realm'] = realms.join<ToPage, FromPage>({
      name: frame.parentFrame() ? 'A frame' : 'A page',
      send: (turn) =>
        void evaluate(frame, `bluerigClock.take(${id}, ${JSON.stringify(turn)})`)
          .catch(() => undefined)
          .then((json) => {
            if (json) return realm.report(JSON.parse(json) as Report<FromPage>);
            // The document has gone. Its turn ends when the next one joins, but that one may run no scripts.
            real.setTimeout(() => visits.get(frame) === visit && drop(frame), NEXT_DOCUMENT_MS).unref();
          }),
      receive(output) {
        const work = call(frame, visit, output);
        time?.noteCall(work);
      },
    });
    const visit: Visit = { id, realm };
    visits.set(frame, visit);
    const page = frame.page();
    if (watched.has(page)) return;
    watched.add(page);
    const dropAll = (): void => framesOf(page).forEach(drop);
    page.on('close', dropAll).on('crash', dropAll).on('framedetached', drop);
  };

  /** A dialog blocks all frames of its page. The test's handler usually closes it at once, and time must wait for that. */
  const block = (page: Page): (() => void) => {
    let takeBack: (() => void)[] = [];
    const excuse = (): unknown =>
      (takeBack = framesOf(page).flatMap((frame) => visits.get(frame)?.realm.excuse() ?? []));
    const timer = real.setTimeout(excuse, DIALOG_MS).unref();
    return () => {
      real.clearTimeout(timer);
      for (const each of takeBack) each();
    };
  };

  await context.exposeBinding('bluerigSignal', ({ frame, page }, id: number, signal: Signal) => {
    if (signal === 'join' && !frame.isDetached() && !page.isClosed()) return join(frame, id);
    const visit = visits.get(frame);
    if (visit?.id !== id) return;
    if (signal === 'poke') visit.realm.poke();
    else if (signal === 'blocked') visit.unblock = block(page);
    else visit.unblock?.();
  });
  const clockSetup = time && { nowUs: clock.nowUs, epochMs: epochOf(clock), workerCode: workerCode() };
  await context.addInitScript(pageScript({ ...setup, clock: clockSetup }));
  if (time) waitForLoads(context, realms);
  const stopPassingTime = time && passTimeInWaits(context, time, testTimeoutMs);
  return () => {
    stopPassingTime?.();
    time?.close();
    [...visits.keys()].forEach(drop);
  };
}
