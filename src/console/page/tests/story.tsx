// One test, step by step. The console and the HTML report both show it.
import type { JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { StateRow, TestStory } from '../../../story/model.js';
import { withNpx } from '../../../text/shell.js';
import { folded } from '../air/fold.js';
import { Packets } from '../air/packets.js';
import { formatInstant } from '../format.js';
import { useOneTabStop } from '../parts/use-one-tab-stop.js';
import { Mark } from './mark.js';

function Failure({ failure }: { failure: NonNullable<TestStory['failure']> }): JSX.Element {
  const { message, place, expected, actual, hint, output, replay } = failure;
  const rows = {
    Where: place,
    Expected: expected,
    Actual: actual,
    Hint: hint,
    Output: output?.join('\n'),
    Replay: withNpx(replay),
  };
  return (
    <div class="banner bad failure" role="alert">
      <strong>{message}</strong>
      <dl class="pairs">
        {Object.entries(rows).flatMap(([name, text]) =>
          text
            ? [
                <dt key={name}>{name}</dt>,
                <dd key={`${name} text`} class="mono">
                  {text}
                </dd>,
              ]
            : [],
        )}
      </dl>
    </div>
  );
}

function State({ story: { steps }, step }: { story: TestStory; step: number }): JSX.Element {
  const rows = Object.entries(
    Object.assign({}, ...steps.slice(0, step + 1).map(({ changes }) => changes)) as Record<string, StateRow>,
  );
  const devices = [...new Set(rows.map(([, { device }]) => device))];
  return (
    <div class="scroll padded" tabIndex={0}>
      {devices.map((id) => (
        <table key={id} class="state">
          <caption class="caption">{id}</caption>
          <tbody>
            {rows
              .filter(([, { device }]) => device === id)
              .map(([key, { name, shown }]) => (
                <tr key={key}>
                  <th scope="row">{name}</th>
                  <td>
                    {step > 0 && steps[step]?.changes[key] ? (
                      <mark title="Changed in this step">{shown}</mark>
                    ) : (
                      shown
                    )}
                  </td>
                </tr>
              ))}
          </tbody>
        </table>
      ))}
    </div>
  );
}

export function Story({ story }: { story: TestStory }): JSX.Element {
  const { name, steps, failure, notes } = story;
  const failed = steps.findIndex(({ status }) => status === 'failed');
  const [chosen, choose] = useState(failed < 0 ? steps.length - 1 : failed);
  const list = useOneTabStop(chosen, choose);
  const step = steps[chosen];
  return (
    <>
      <section class="panel steps" aria-label="Steps">
        <header>
          <Mark status={story.status} />
          <h3 class="grow">{name}</h3>
        </header>
        <div class="scroll">
          {failure && <Failure failure={failure} />}
          {notes.map((note) => (
            <p key={note} class="banner warning">
              {note}
            </p>
          ))}
          <ul class="choices" {...list}>
            {steps.map(({ text, status, atMs, line }, index) => (
              <li key={index}>
                <button
                  aria-current={index === chosen ? 'step' : undefined}
                  title={line ? `Line ${line}` : undefined}
                  onClick={() => choose(index)}
                >
                  <Mark status={status} />
                  <code class="grow">{text}</code>
                  {atMs !== undefined && <small>{formatInstant(atMs)}</small>}
                </button>
              </li>
            ))}
          </ul>
        </div>
      </section>
      <section class="panel" aria-label="Packets of the step">
        <header>
          <h2>Packets of this step</h2>
        </header>
        <div class="scroll" key={chosen}>
          {step && step.earlierPackets > 0 && (
            <p class="gap">{step.earlierPackets.toLocaleString('en')} earlier packets are not kept</p>
          )}
          <Packets rows={folded([], step?.packets ?? [])} secrets={false} namesDevice />
          {!step?.packets.length && (
            <p class="empty">
              {!step || step.status === 'not run' ? 'It did not run.' : 'No packet went over a link.'}
            </p>
          )}
        </div>
      </section>
      <section class="panel" aria-label="State after the step">
        <header>
          <h2>The device after this step</h2>
        </header>
        {!step || step.status === 'not run' ? (
          <p class="empty">It did not run.</p>
        ) : (
          <State story={story} step={chosen} />
        )}
      </section>
    </>
  );
}
