import type { JSX } from 'preact';
import { findings } from '../server.js';

export function Findings(): JSX.Element {
  if (!findings.value?.length) return <p class="empty">Lint finds nothing wrong with this device.</p>;
  return (
    <ul aria-label="Lint findings">
      {findings.value.map(({ place, rule, severity, message, effect, fix }, index) => (
        <li key={index} class="finding">
          <div class="chips">
            <span class={`chip ${severity === 'error' ? 'bad' : 'busy'}`}>{severity}</span>
            <code>{place}</code>
            <small>{rule}</small>
          </div>
          <strong>{message}</strong>
          <p>On the phone: {effect}</p>
          <p>Fix: {fix}</p>
        </li>
      ))}
    </ul>
  );
}
