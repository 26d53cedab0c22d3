// A reporter for Playwright. The workout's `rig.advance` is no step, so its time is the longest gap between two steps.
export default class StepTimes {
  #lastMs;
  #longestMs = 0;

  onStepBegin(_test, _result, { startTime }) {
    this.#longestMs = Math.max(this.#longestMs, startTime - (this.#lastMs ?? startTime));
  }

  onStepEnd(_test, _result, { startTime, duration }) {
    this.#lastMs = startTime.getTime() + duration;
  }

  onTestEnd(_test, { duration }) {
    console.log(JSON.stringify({ ms: this.#longestMs, testMs: duration }));
  }
}
