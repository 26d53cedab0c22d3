// What the browser does for a page or a Worker outside its event loop. Time waits for that.

import { patch, prototypeOf } from './patch.js';
import { clearRealTimeout, realMs, realTimeout } from './tasks.js';

/** In real time. A request may be one that is meant to stay open. */
const PATIENCE_MS = 5000;
const LEAVING_MS = 1500;
const BODIES = ['arrayBuffer', 'blob', 'bytes', 'formData', 'json', 'text'];
const CACHES = ['add', 'addAll', 'delete', 'has', 'keys', 'match', 'matchAll', 'open', 'put'];

export class Background {
  readonly #running = new Set<{ what: string; sinceMs: number }>();
  readonly #onChange: () => void;
  readonly #warn: (message: string) => void;
  #endNap: (() => void) | undefined;

  /** `onChange` is called when work starts or ends. */
  constructor(onChange: () => void, warn: (message: string) => void) {
    this.#onChange = onChange;
    this.#warn = warn;
  }

  /** Returns the function to call when the work has ended. */
  begin(what: string): () => void {
    const work = { what, sinceMs: realMs() };
    this.#running.add(work);
    this.#onChange();
    return () => {
      if (!this.#running.delete(work)) return;
      this.#onChange();
      this.#endNap?.();
    };
  }

  /** The work lasts until the target fires one of the events. */
  until(what: string, target: EventTarget, events: string[]): void {
    const end = this.begin(what);
    for (const name of events) target.addEventListener(name, end, { once: true });
  }

  doing(): string | undefined {
    for (const work of this.#running) {
      if (realMs() - work.sinceMs < PATIENCE_MS) return `waits for ${work.what}`;
      this.#running.delete(work);
      this.#warn(
        `A page still waits for ${work.what} after ${PATIENCE_MS / 1000} s of real time, so virtual time goes on without that.`,
      );
    }
    return undefined;
  }

  /** Resolves when some work ends, or after that much real time. */
  nap(ms: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = realTimeout(resolve, ms);
      this.#endNap = () => {
        clearRealTimeout(timer);
        resolve();
      };
    });
  }
}

export function watchRequests(background: Background): void {
  const promising = (owner: object | undefined, names: string[], what: (first: unknown) => string): void => {
    for (const name of names)
      patch(owner, name, (call, _, [first]) => {
        const result = call();
        return result instanceof Promise ? result.finally(background.begin(what(first))) : result;
      });
  };
  const subtle = prototypeOf('SubtleCrypto');
  const urlOf = (input: unknown): string =>
    String(input instanceof Request ? input.url : input).replace(/\?.*/s, '');
  promising(globalThis, ['fetch'], urlOf);
  for (const name of ['Response', 'Request', 'Blob'])
    promising(prototypeOf(name), BODIES, () => `the bytes of a ${name}`);
  for (const name of ['Cache', 'CacheStorage']) promising(prototypeOf(name), CACHES, () => 'a cache');
  promising(subtle, Object.keys(subtle ?? {}), () => 'crypto');
  promising(
    WebAssembly,
    ['compile', 'compileStreaming', 'instantiate', 'instantiateStreaming'],
    () => 'WebAssembly',
  );
  promising(prototypeOf('IDBFactory'), ['databases'], () => 'IndexedDB');

  for (const name of ['open', 'deleteDatabase'])
    patch(prototypeOf('IDBFactory'), name, (call) => {
      const request = call() as IDBRequest;
      background.until('IndexedDB', request, ['success', 'error', 'blocked']);
      return request;
    });
  patch(prototypeOf('IDBDatabase'), 'transaction', (call) => {
    const transaction = call() as IDBTransaction;
    background.until('IndexedDB', transaction, ['complete', 'abort']);
    return transaction;
  });
  patch<XMLHttpRequest>(prototypeOf('XMLHttpRequest'), 'send', (call, request) => {
    call();
    if (request.readyState !== request.DONE) background.until('an XMLHttpRequest', request, ['loadend']);
  });
  for (const name of ['readAsArrayBuffer', 'readAsBinaryString', 'readAsDataURL', 'readAsText'])
    patch<FileReader>(prototypeOf('FileReader'), name, (call, reader) => {
      call();
      background.until('a FileReader', reader, ['loadend']);
    });
}

/** Time also waits while a document loads or leaves, and for the scripts and frames that it adds later. */
export function watchDocument(background: Background): void {
  const loads = (node: Node): boolean =>
    node instanceof HTMLScriptElement
      ? node.src !== '' && !node.noModule && /^$|^module$|script$/.test(node.type)
      : node instanceof HTMLIFrameElement &&
        (node.srcdoc !== '' || /^(https?|blob|data):/.test(node.src)) &&
        node.loading !== 'lazy';
  if (document.readyState !== 'complete') background.until('its document to load', window, ['load']);
  // The rig soon sees the request, and waits for it itself. The document may stay, as it does for a download.
  addEventListener('beforeunload', () => realTimeout(background.begin('the next document'), LEAVING_MS));
  new MutationObserver((changes) => {
    if (document.readyState !== 'complete') return;
    for (const { addedNodes } of changes)
      for (const node of addedNodes)
        if (loads(node) && node.isConnected)
          background.until(`its <${node.nodeName.toLowerCase()}> to load`, node, ['load', 'error']);
  }).observe(document, { childList: true, subtree: true });
}
