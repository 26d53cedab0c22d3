import type { Link, LinkEnd } from '../link.js';

/** What hosts can change of a Classic link. */
export interface LinkState {
  /** `Link.central` stays the one that paged, whoever has the role. */
  central: LinkEnd;
  /** Where a host has set one for this link. */
  readonly policies: Map<LinkEnd, number>;
  sniffing: boolean;
  /** In slots. */
  supervisionTimeout: number;
}

const DEFAULT_SUPERVISION_SLOTS = 0x7d00;
const states = new WeakMap<Link, LinkState>();

export function stateOf(link: Link): LinkState {
  const state = states.get(link) ?? {
    central: link.central,
    policies: new Map(),
    sniffing: false,
    supervisionTimeout: DEFAULT_SUPERVISION_SLOTS,
  };
  states.set(link, state);
  return state;
}
