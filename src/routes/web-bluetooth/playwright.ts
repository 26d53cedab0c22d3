import type { BrowserContext, Frame } from '@playwright/test';
import type { World } from '../../rig/world.js';
import type { Call } from '../system/protocol.js';
import { LocalSystem } from '../system/local-system.js';
import { pageScript } from './script.js';
import type { BindingMessage, PageSetup } from './setup.js';

/** Gives every page of the context a navigator.bluetooth on the world's air. Returns the function that ends their links. */
export async function serveContext(
  context: BrowserContext,
  world: World,
  setup: Omit<PageSetup, 'names'>,
): Promise<() => void> {
  if (setup.as !== undefined) world.hosts.reservePhone(setup.as);
  const systems = new Map<Frame, LocalSystem>();
  const drop = (frame: Frame): void => {
    systems.get(frame)?.close();
    systems.delete(frame);
  };
  // A frame that has gone needs no answer.
  const deliver = (frame: Frame, message: BindingMessage): void =>
    void frame.evaluate(`bluerigReceive(${JSON.stringify(message)})`).catch(() => {});
  const systemOf = (frame: Frame): LocalSystem => {
    const known = systems.get(frame);
    if (known) return known;
    const system = new LocalSystem(() => world, setup.platform ?? 'web', { as: setup.as, inProcess: true });
    system.onEvent((event) => deliver(frame, { event }));
    systems.set(frame, system);
    frame
      .page()
      .on('close', () => drop(frame))
      .on('framedetached', drop);
    return system;
  };
  await context.exposeBinding('bluerigSend', async ({ frame }, number: number, call?: Call) => {
    if (!call) return drop(frame);
    const system = systemOf(frame);
    const reply = await system.call(call);
    if (systems.get(frame) === system) deliver(frame, { number, reply });
  });
  await context.addInitScript(pageScript(setup));
  return () => [...systems.keys()].forEach(drop);
}
