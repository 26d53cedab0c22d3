// Starts each dedicated Worker with our script in front of its own, and gives it turns as the rig gives them to the page.

import type { Realm } from '../../../../../sim/time/realm.js';
import type { ClockSetup, FromPage } from '../../../setup.js';
import type { Background } from './background.js';
import { patch } from './patch.js';
import {
  onClockMessage,
  tagged,
  type FromWorker,
  type ToWorker,
  type WorkerSetup,
} from './worker-messages.js';

interface Owner {
  realm: Pick<Realm<unknown, FromPage>, 'nowUs' | 'after' | 'resume' | 'send'>;
  background: Background;
  warn(message: string): void;
}

interface Member {
  post(message: ToWorker): void;
  isDue: boolean;
  hasReported: boolean;
  timer?: { cancel(): void };
  /** It is set while the Worker has a turn. */
  endTurn?: () => void;
}

const createUrl = URL.createObjectURL.bind(URL);
const urlOfScript = (...parts: BlobPart[]): string => createUrl(new Blob(parts, { type: 'text/javascript' }));

export class Workers {
  readonly #owner: Owner;
  readonly #setup: ClockSetup;
  readonly #members = new Map<Worker, Member>();
  /** An app may revoke a blob's address as soon as it has made the Worker, before our script imports it. */
  readonly #blobs = new Map<string, Blob>();

  constructor(owner: Owner, setup: ClockSetup) {
    this.#owner = owner;
    this.#setup = setup;
    if (!('Worker' in globalThis)) return;
    patch(URL, 'createObjectURL', (call, _, [blob]) => {
      const url = call() as string;
      if (blob instanceof Blob) this.#blobs.set(url, blob);
      return url;
    });
    patch(URL, 'revokeObjectURL', (call, _, [url]) => {
      this.#blobs.delete(String(url));
      return call();
    });
    const { postMessage } = Worker.prototype as { postMessage: (this: Worker, message: object) => void };
    globalThis.Worker = new Proxy(Worker, {
      construct: (Stock, [given, options]: [string | URL, WorkerOptions?], target) => {
        const url = new URL(given, globalThis.document?.baseURI ?? location.href);
        // The browser refuses a script from another origin, and must go on doing so.
        const isRefused = url.protocol !== 'data:' && url.origin !== location.origin;
        const script = isRefused ? given : this.#bootstrap(url.href, options?.type === 'module');
        const worker = Reflect.construct(Stock, [script, options], target) as Worker;
        this.#add(worker, (message) => postMessage.call(worker, tagged(message)));
        return worker;
      },
    });
    patch<Worker>(Worker.prototype, 'postMessage', (call, worker) => {
      const member = this.#members.get(worker);
      member?.post({ nowUs: owner.realm.nowUs });
      if (member) this.#wake(member);
      return call();
    });
    patch<Worker>(Worker.prototype, 'terminate', (call, worker) => {
      this.#remove(worker);
      return call();
    });
    addEventListener('securitypolicyviolation', ({ blockedURI, disposition }) => {
      if (blockedURI.startsWith('blob') && disposition === 'enforce')
        owner.warn(
          "The page's Content Security Policy blocks a blob, and virtual timers start each Worker from one. Add: test.use({ bypassCSP: true })",
        );
    });
  }

  get isAnyDue(): boolean {
    return [...this.#members.values()].some(({ isDue, endTurn }) => isDue && !endTurn);
  }

  wakeAll(): void {
    for (const member of this.#members.values()) this.#wake(member);
  }

  giveTurns(): void {
    const { realm, background } = this.#owner;
    for (const member of this.#members.values()) {
      if (!member.isDue || member.endTurn) continue;
      member.isDue = false;
      member.endTurn = background.begin('a Worker to be idle');
      member.post({ turn: { nowUs: realm.nowUs, untilUs: realm.nowUs + 1, inputs: [] } });
    }
  }

  #bootstrap(url: string, isModule: boolean): string {
    const setup: WorkerSetup = { ...this.#setup, nowUs: this.#owner.realm.nowUs, url };
    const ours = `(function (bluerigSetup) {\n${setup.workerCode}\n})(${JSON.stringify(setup)});\n`;
    const blob = this.#blobs.get(url);
    const theirs = JSON.stringify(blob ? urlOfScript(blob) : url);
    return isModule
      ? urlOfScript(`import ${JSON.stringify(urlOfScript(ours))}; import ${theirs};`)
      : urlOfScript(ours, `importScripts(${theirs});`);
  }

  #add(worker: Worker, post: Member['post']): void {
    const { realm } = this.#owner;
    const member: Member = { post, isDue: false, hasReported: false };
    this.#members.set(worker, member);
    this.#wake(member);
    // An error with a message is one of a script that runs. Without one, the Worker never started.
    worker.addEventListener('error', (event) => {
      if (!member.hasReported && !event.message) this.#remove(worker);
    });
    onClockMessage<FromWorker>(worker, (message) => {
      if (message === 'closed') return this.#remove(worker);
      if (message === 'poke') return this.#wake(member);
      const { nextUs, busy, outputs } = message;
      for (const output of outputs) realm.send(output);
      member.timer?.cancel();
      member.timer =
        nextUs === undefined
          ? undefined
          : realm.after(Math.max(0, nextUs - realm.nowUs), () => this.#wake(member));
      member.isDue ||= busy !== undefined;
      member.hasReported = true;
      member.endTurn?.();
      member.endTurn = undefined;
    });
  }

  #wake(member: Member): void {
    member.isDue = true;
    this.#owner.realm.resume();
  }

  #remove(worker: Worker): void {
    const member = this.#members.get(worker);
    this.#members.delete(worker);
    member?.timer?.cancel();
    member?.endTurn?.();
  }
}
