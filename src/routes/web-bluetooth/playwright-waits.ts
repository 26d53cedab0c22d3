// Lets virtual time pass while Playwright waits. Playwright has no hook for that, so this wraps its
// connection. A command is sent only once it would succeed at once, or once its time has run out.

import type { BrowserContext } from '@playwright/test';
import { invalidValue } from '../../bluetooth/errors.js';
import { Patches } from '../../rig/patches.js';
import { MILLISECOND_US } from '../../text/duration.js';
import type { PageTime } from './page-time.js';
import {
  connectionOf,
  evaluated,
  NO_ARGUMENT,
  type Answer,
  type Owner,
  type Send,
} from './playwright-connection.js';

interface Params {
  selector?: string;
  source?: string;
  state?: string;
  force?: boolean;
  /** Between a press and its release, or between keys. */
  delay?: number;
  isNot?: boolean;
  expression?: string;
  arg?: unknown;
  /** Older versions have it here, and newer ones in the options. */
  timeout?: number;
  waitTimeout?: number;
}
type Ask = (method: string, params: object) => Promise<Answer>;

/** In real time. A command that takes longer may be waiting for a timer, as a click does for an overlay to go. */
const SLOW_COMMAND_MS = 3000;

const ENABLED = ['click', 'dblclick', 'tap', 'fill', 'check', 'uncheck', 'selectOption'];
const VISIBLE = ['hover', 'dragAndDrop'];
const ATTACHED = ['type', 'press', 'focus', 'blur', 'dispatchEvent', 'setInputFiles'];
const READS = [
  'textContent',
  'innerText',
  'innerHTML',
  'getAttribute',
  'inputValue',
  'isChecked',
  'isDisabled',
  'isEditable',
  'isEnabled',
  'ariaSnapshot',
];
const NAVIGATIONS = ['goto', 'reload', 'goBack', 'goForward', 'setContent'];
const INPUT = /^(keyboard|mouse|touchscreen)[A-Z]/;
/** These may be slow on a busy machine, but never wait for a page's timer. */
const NEEDS_NO_TIME = /^(screenshot|pdf|new[A-Z]|close|tracing)/;
const EVALUATIONS = ['evaluateExpression', 'evaluateExpressionHandle'];

/** Returns the state that a command waits for its element to have. */
function stateFor(method: string, { state = 'visible', force }: Params): string | undefined {
  if (method === 'waitForSelector') return state;
  if (ENABLED.includes(method)) return force ? 'attached' : method === 'fill' ? 'editable' : 'enabled';
  if (VISIBLE.includes(method)) return force ? 'attached' : 'visible';
  return ATTACHED.includes(method) || READS.includes(method) ? 'attached' : undefined;
}

async function hasState(ask: Ask, selector: string, state: string): Promise<boolean> {
  if (state === 'attached' || state === 'detached')
    return ((await ask('queryCount', { selector }))?.value !== 0) === (state === 'attached');
  const isVisible = (await ask('isVisible', { selector }))?.value === true;
  if (state === 'visible' || state === 'hidden') return isVisible === (state === 'visible');
  const question = state === 'editable' ? 'isEditable' : 'isEnabled';
  return isVisible && (await ask(question, { selector, timeout: 1000 }))?.value === true;
}

/** Returns the function that tells whether the command would succeed now. A mistake counts as yes, so that the command reports it. */
function readinessOf(ask: Ask, method: string, params: Params): (() => Promise<boolean>) | undefined {
  const { selector = params.source, expression, arg } = params;
  // A check looks once, however short its timeout. It then throws, or in older versions answers, that it doesn't hold.
  if (method === 'expect')
    return () =>
      ask(method, { ...params, timeout: 1 }).then(
        (answer) => answer?.matches !== Boolean(params.isNot),
        () => false,
      );
  if (method === 'waitForFunction' && selector === undefined) {
    const test = `(arg) => { const given = (${expression}); return Boolean(typeof given === 'function' ? given(arg) : given); }`;
    return () =>
      ask('evaluateExpression', { expression: test, isFunction: true, arg }).then(
        (answer) => evaluated(answer).b === true,
        () => true,
      );
  }
  const state = stateFor(method, params);
  return selector === undefined || !state
    ? undefined
    : () => hasState(ask, selector, state).catch(() => true);
}

/** Returns the function that undoes it. */
export function passTimeInWaits(
  context: BrowserContext,
  time: PageTime,
  testTimeoutMs: () => number,
): () => void {
  const found = connectionOf(context);
  if (!found)
    throw invalidValue(
      "timers: 'virtual' doesn't work with this version of Playwright. docs/web-bluetooth.md names those that it is tested with.",
    );
  const { connection, send: stock } = found;
  const isOurs = (owner: Owner | undefined): boolean =>
    owner !== undefined && (owner === (context as unknown) || isOurs(owner._parent));
  let toldUs = time.nowUs;

  const send: Send = async (owner, method, params: Params, options) => {
    const command = (): Promise<Answer> => stock(owner, method, params, options);
    if (owner._type === 'BindingCall' || owner._type === 'Route') return command();
    const timeoutMs = (options.timeout ?? params.timeout) || testTimeoutMs();
    const patienceMs = NEEDS_NO_TIME.test(method) ? Infinity : Math.min(SLOW_COMMAND_MS, timeoutMs / 2);
    if (!isOurs(owner)) return time.during(command, patienceMs);
    const ask: Ask = (name, given) =>
      stock(owner, name, given, { internal: true, timeout: (given as Params).timeout });
    if (method === 'waitForTimeout')
      return void (await time.pass((params.waitTimeout ?? params.timeout ?? 0) * MILLISECOND_US));
    // Evaluations keep their order, so once a later one has ended, this one has too, or is waiting.
    const overtake = (): Promise<unknown> =>
      ask('evaluateExpression', { expression: '0', arg: NO_ARGUMENT }).catch(() => {});
    if (EVALUATIONS.includes(method))
      return time.act(() => time.passWith(command(), () => overtake().then(overtake)), patienceMs);
    if (NAVIGATIONS.includes(method) && toldUs !== time.nowUs)
      await context.addInitScript(`globalThis.bluerigClock?.guessTime(${(toldUs = time.nowUs)})`);

    const isReady = owner._type === 'Frame' ? readinessOf(ask, method, params) : undefined;
    // Something that takes real time, such as a transition, may still make it succeed.
    if (isReady && !(await time.passUntil(isReady, timeoutMs))) return time.during(command, Infinity);
    const acts =
      [ENABLED, VISIBLE, ATTACHED, NAVIGATIONS].some((list) => list.includes(method)) || INPUT.test(method);
    if (!acts) return time.during(command, patienceMs);
    return time.act(params.delay ? () => time.passWith(command()) : command, patienceMs);
  };

  const patches = new Patches();
  patches.set(connection, 'sendMessageToServer', send);
  return patches.undo;
}
