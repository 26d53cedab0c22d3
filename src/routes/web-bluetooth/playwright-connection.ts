// Playwright sends all its commands through one private method. It is the only part of its insides that we use.

import type { BrowserContext, CDPSession, Frame, Page } from '@playwright/test';

/** One of Playwright's objects, such as a frame or an element. */
export interface Owner {
  _type: string;
  _parent?: Owner;
}

/** The parts of Playwright's answers that we read. An evaluation gives a text as `s`, and a boolean as `b`. */
export type Answer =
  | {
      value?: number | boolean | { s?: string; b?: boolean };
      matches?: boolean;
      session?: { _object?: CDPSession };
      result?: { result: { value?: string } };
    }
  | undefined;

export const evaluated = (answer: Answer): { s?: string; b?: boolean } =>
  typeof answer?.value === 'object' ? answer.value : {};

export type Send = (
  owner: Owner,
  method: string,
  params: object,
  options: { timeout?: number; internal?: boolean },
) => Promise<Answer>;

export const NO_ARGUMENT = { value: { v: 'undefined' }, handles: [] };

/** Gives undefined for a version of Playwright whose method is not as we know it. */
export function connectionOf(context: BrowserContext): { connection: object; send: Send } | undefined {
  const connection = (context as { _connection?: { sendMessageToServer?: Send } })._connection;
  if (connection?.sendMessageToServer?.length !== 4) return undefined;
  return { connection, send: connection.sendMessageToServer.bind(connection) };
}

/** Resolves with the text that an expression gives in a frame. */
export type Evaluate = (frame: Frame, expression: string) => Promise<string | undefined>;

/**
 * A turn must not show as a step in the test's report, and half an hour takes thousands of them. So this takes the
 * shortest way that there is: Chromium's own protocol, or else Playwright's connection, or else its public method.
 */
export function evaluatorOf(context: BrowserContext): Evaluate {
  const send = connectionOf(context)?.send;
  if (!send) return (frame, expression) => frame.evaluate(expression);
  const ask = (owner: object, method: string, params: object): Promise<Answer> =>
    send(owner as Owner, method, params, { internal: true });
  const sessions = new WeakMap<Page, Promise<CDPSession | undefined>>();
  const sessionOf = (page: Page): Promise<CDPSession | undefined> => {
    const session =
      sessions.get(page) ??
      ask(context, 'newCDPSession', { page: { guid: (page as { _guid?: string })._guid } }).then(
        (answer) => answer?.session?._object,
        () => undefined,
      );
    sessions.set(page, session);
    return session;
  };
  return async (frame, expression) => {
    const session = frame.parentFrame() ? undefined : await sessionOf(frame.page());
    if (!session)
      return evaluated(await ask(frame, 'evaluateExpression', { expression, arg: NO_ARGUMENT })).s;
    const params = { expression, awaitPromise: true };
    const answer = await ask(session, 'send', { method: 'Runtime.evaluate', params });
    return answer?.result?.result.value;
  };
}
