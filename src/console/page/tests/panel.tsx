import type { JSX } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { TestStory } from '../../../story/model.js';
import { Problem } from '../parts/problem.js';
import { useAction } from '../parts/use-action.js';
import { send, tests } from '../server.js';
import { TestList } from './list.js';
import { Story } from './story.js';

const COUNTED = ['passed', 'failed', 'skipped'] as const;

async function fetchStory(index: number): Promise<TestStory | undefined> {
  const response = await fetch(`story?test=${index}`).catch(() => undefined);
  return response?.ok ? ((await response.json()) as TestStory) : undefined;
}

export function TestsPanel({ hidden }: { hidden: boolean }): JSX.Element {
  const all = tests.value ?? [];
  const [chosen, choose] = useState(0);
  const [fetched, setFetched] = useState<{ run: number; story: TestStory | undefined }>();
  const { error, run: act } = useAction();
  const { run, status } = all[chosen] ?? {};
  const story = fetched?.run === run ? fetched?.story : undefined;
  const isBusy = all.some((each) => each.status === 'running');
  const totals = COUNTED.map((name) => [all.filter((each) => each.status === name).length, name] as const);

  useEffect(() => {
    let isWanted = true;
    if (run !== undefined)
      void fetchStory(chosen).then((found) => isWanted && setFetched({ run, story: found }));
    return () => void (isWanted = false);
  }, [run]);

  return (
    <div class="tests" hidden={hidden}>
      <TestList tests={all} chosen={chosen} onChoose={choose}>
        <div class="buttons">
          <button
            class="small primary"
            disabled={all.length === 0}
            onClick={() => void act(send({ do: isBusy ? 'stopTests' : 'runTests' }))}
          >
            {isBusy ? 'Stop' : 'Run all'}
          </button>
          <button
            class="small"
            disabled={!status}
            onClick={() => void act(send({ do: 'runTests', test: chosen }))}
          >
            Run this one
          </button>
        </div>
        <small role="status">
          {totals
            .filter(([total]) => total > 0)
            .map((each) => each.join(' '))
            .join(', ')}
        </small>
        <Problem text={error} />
      </TestList>
      {story ? (
        <Story key={run} story={story} />
      ) : (
        <p class="panel empty rest">
          {!status
            ? 'This file has no tests. Record one, or add "tests" to it.'
            : status === 'not run'
              ? 'Run this test to step through it. It gets a fresh rig, and the live one goes on.'
              : 'Running…'}
        </p>
      )}
    </div>
  );
}
