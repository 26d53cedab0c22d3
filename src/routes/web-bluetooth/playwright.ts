import type { BrowserContext, Frame } from '@playwright/test';
import type { World } from '../../rig/world.js';
import type { Call } from '../system/protocol.js';
import { SystemRadio } from '../system/radio.js';
import { pageScript } from './script.js';
import type { BindingMessage, PageSetup } from './setup.js';

/** Gives every page of the context a navigator.bluetooth on the world's air. Returns the way to end their links. */
export async function serveContext(
  context: BrowserContext,
  world: World,
  setup: Omit<PageSetup, 'names'>,
): Promise<() => void> {
  const radios = new Map<Frame, SystemRadio>();
  const drop = (frame: Frame): void => {
    radios.get(frame)?.close();
    radios.delete(frame);
  };
  // A frame that has gone needs no answer.
  const deliver = (frame: Frame, message: BindingMessage): void =>
    void frame.evaluate(`bluerigReceive(${JSON.stringify(message)})`).catch(() => {});
  const radioOf = (frame: Frame): SystemRadio => {
    const known = radios.get(frame);
    if (known) return known;
    const radio = new SystemRadio(() => world, setup.platform ?? 'web', { keepsStep: true });
    radio.onEvent((event) => deliver(frame, { event }));
    radios.set(frame, radio);
    frame
      .page()
      .on('close', () => drop(frame))
      .on('framedetached', drop);
    return radio;
  };
  await context.exposeBinding('bluerigSend', async ({ frame }, number: number, call?: Call) => {
    if (!call) return drop(frame);
    const radio = radioOf(frame);
    const reply = await radio.call(call);
    if (radios.get(frame) === radio) deliver(frame, { number, reply });
  });
  await context.addInitScript(pageScript(setup));
  return () => [...radios.keys()].forEach(drop);
}
