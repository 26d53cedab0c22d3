import type { App } from '../central/app/app.js';
import type { Controller } from '../sim/controller.js';
import { rssiBetween } from '../sim/signal.js';
import { SECOND_US } from '../text/duration.js';

/** The RSSI takes asking the adapter. This keeps a reading fresh, so that it is checked at the same moment as all else. */
export class RssiMeter {
  rssi: number | undefined;
  readonly #app: App;
  readonly #controller: Controller;
  #readIn = '';

  constructor(app: App, controller: Controller) {
    this.#app = app;
    this.#controller = controller;
  }

  async read(): Promise<void> {
    this.#readIn = this.#conditions();
    this.rssi = this.#app.state === 'ready' ? await this.#app.readRssi() : undefined;
  }

  /** As the clock's, but `ends` is never tried on a stale reading. A real radio is asked each second. */
  readonly until = async (ends: () => boolean, withinUs: number): Promise<boolean> => {
    const { clock } = this.#controller.air;
    const deadlineUs = clock.nowUs + withinUs;
    const isStale = (): boolean => this.#readIn !== this.#conditions();
    for (;;) {
      await clock.until(
        () => isStale() || ends(),
        Math.min(Math.max(0, deadlineUs - clock.nowUs), SECOND_US),
      );
      if (!isStale() && (ends() || clock.nowUs >= deadlineUs)) return ends();
      await this.read();
    }
  };

  /** Changes whenever the simulated adapter would give another answer. */
  #conditions(): string {
    const peer = this.#controller.linksOf('le')[0]?.peer.controller;
    return `${this.#app.state} ${peer && rssiBetween(this.#controller.signal, peer.signal)}`;
  }
}
