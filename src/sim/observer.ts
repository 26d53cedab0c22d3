import type { Fragment } from '../bluetooth/acl.js';

export interface SeenController {
  readonly name: string;
}

/** As little of a link as an outside controller can tell too. */
export interface SeenLink {
  readonly central: SeenEnd;
  readonly peripheral: SeenEnd;
}

export interface SeenEnd {
  readonly link: SeenLink;
  readonly controller: SeenController;
}

/** Sees what passes, and changes nothing. */
export interface Observer {
  packet?(controller: SeenController, direction: 'fromHost' | 'toHost', packet: Buffer): void;
  connected?(link: SeenLink): void;
  carried?(from: SeenEnd, fragment: Fragment): void;
  encrypted?(link: SeenLink): void;
  disconnected?(end: SeenEnd, reason: number): void;
}
