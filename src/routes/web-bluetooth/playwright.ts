import type { BrowserContext, Frame } from '@playwright/test';
import { mistake } from '../../bluetooth/errors.js';
import type { World } from '../../rig/world.js';
import type { Timers } from '../../sim/time/driver.js';
import { epochOf, Realms } from '../../sim/time/realms.js';
import type { RemoteRealm } from '../../sim/time/remote-realm.js';
import type { Report } from '../../sim/time/turns.js';
import { LocalSystem } from '../system/local-system.js';
import { PageTime } from './page-time.js';
import { evaluatorOf } from './playwright-connection.js';
import { passTimeInWaits } from './playwright-waits.js';
import { pageScript, workerCode } from './script.js';
import type { FromPage, PageSetup, ToPage } from './setup.js';

/** In real time: how long the clock stands still for a page. With real timers, it then goes on without the page. */
const PATIENCE_MS = { virtual: 20_000, real: 2000, debugging: 2 ** 31 - 1 };

/** One document of a frame. */
interface Visit {
  id: number;
  realm: RemoteRealm<ToPage, FromPage>;
  system?: LocalSystem;
}

/** Gives every page of the context a navigator.bluetooth on the world's air. Returns the function that ends their links. */
export async function serveContext(
  context: BrowserContext,
  world: World,
  {
    timers,
    testTimeoutMs,
    ...setup
  }: Omit<PageSetup, 'names'> & { timers: Timers; testTimeoutMs(this: void): number },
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
      // A document that has gone gives no report. Its turn ends when the next one joins, or the frame goes.
      send: (turn) =>
        void evaluate(frame, `bluerigClock.take(${id}, ${JSON.stringify(turn)})`).then(
          (json) => json && realm.report(JSON.parse(json) as Report<FromPage>),
          () => {},
        ),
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
    const dropAll = (): void => [...visits.keys()].filter((each) => each.page() === page).forEach(drop);
    page.on('close', dropAll).on('crash', dropAll).on('framedetached', drop);
  };

  await context.exposeBinding('bluerigPoke', ({ frame }, id: number, joins: boolean) => {
    if (joins && !frame.isDetached() && !frame.page().isClosed()) join(frame, id);
    else if (visits.get(frame)?.id === id) visits.get(frame)?.realm.poke();
  });
  const clockSetup = time && { nowUs: clock.nowUs, epochMs: epochOf(clock), workerCode: workerCode() };
  await context.addInitScript(pageScript({ ...setup, clock: clockSetup }));
  const stopPassingTime = time && passTimeInWaits(context, time, testTimeoutMs);
  return () => {
    stopPassingTime?.();
    time?.close();
    [...visits.keys()].forEach(drop);
  };
}
