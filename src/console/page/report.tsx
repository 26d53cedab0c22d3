// The HTML report: the console's view of tests, on the data in its own file.
import { render, type JSX } from 'preact';
import { useState } from 'preact/hooks';
import type { Report } from '../../story/model.js';
import './styles/base.css';
import './styles/inputs.css';
import './styles/layout.css';
import './styles/air.css';
import './styles/tests.css';
import { TestList } from './tests/list.js';
import { Story } from './tests/story.js';

const { title, summary, tests } = JSON.parse(document.getElementById('report')?.textContent ?? '') as Report;

function Page(): JSX.Element {
  const failed = tests.findIndex(({ status }) => status === 'failed');
  const [chosen, choose] = useState(Math.max(0, failed));
  const story = tests[chosen];
  return (
    <>
      <header class="top">
        <h1>bluerig</h1>
        <span class="file grow">{title}</span>
        <span class={`chip ${failed >= 0 ? 'bad' : story ? 'good' : ''}`} role="status">
          {summary}
        </span>
      </header>
      <div class="tests">
        <TestList tests={tests} chosen={chosen} onChoose={choose} />
        {story ? <Story key={chosen} story={story} /> : <p class="panel empty rest">{summary}</p>}
      </div>
    </>
  );
}

const dark = matchMedia('(prefers-color-scheme: dark)');
const applyTheme = (): void =>
  void (document.documentElement.dataset.theme = dark.matches ? 'dark' : 'light');
dark.addEventListener('change', applyTheme);
applyTheme();
document.title = `${summary} · bluerig`;
render(
  <Page />,
  document.body.appendChild(Object.assign(document.createElement('div'), { className: 'report' })),
);
