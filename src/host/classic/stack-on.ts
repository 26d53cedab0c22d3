import { makeDualMode } from '../../sim/classic/commands.js';
import type { Controller } from '../../sim/controller.js';
import type { Identity } from './gap.js';
import { Stack, type Policy } from './stack.js';

/** A Classic host on a controller, beside whatever LE host that has. */
export function stackOn(
  controller: Controller,
  warn: (message: string) => void,
  identity: Identity,
  policy: Policy,
): Stack {
  const {
    name,
    air: { clock },
  } = controller;
  const stack = new Stack({ name, port: controller, clock, warn }, identity, policy);
  makeDualMode(controller);
  controller.secondHost = stack.hci;
  return stack;
}
