import { MILLISECOND_US } from '../text/duration.js';

const SAMPLES = 8;

/** How many times faster than real time the rig has run of late. */
export class ReachedSpeed {
  #samples: { wallMs: number; rigUs: number }[] = [];
  #speed = 0;

  /** With two digits. Undefined until it has run a while at its present pace. */
  get value(): number | undefined {
    const [first, last] = [this.#samples[0], this.#samples.at(-1)];
    if (!first || !last || this.#samples.length < SAMPLES / 2) return undefined;
    return Number(
      ((last.rigUs - first.rigUs) / MILLISECOND_US / (last.wallMs - first.wallMs)).toPrecision(2),
    );
  }

  sample(rigUs: number, { speed, paused }: { speed: number; paused: boolean }): void {
    if (paused || speed !== this.#speed) this.#samples = [];
    this.#speed = speed;
    this.#samples = [...this.#samples.slice(1 - SAMPLES), { wallMs: performance.now(), rigUs }];
  }
}
