import type { JSX } from 'preact';
import { Recorded } from './recorded.js';
import { online, rig } from './server.js';

export function Banners(): JSX.Element {
  const { problems, notices = [] } = rig.value ?? {};
  return (
    <div class="banners">
      {online.value === false && (
        <p class="banner bad" role="alert">
          The server is not answering. This page comes back when it does; if its address has a token, open the
          new one.
        </p>
      )}
      {problems !== undefined && (
        <div class="banner bad" role="alert">
          The saved file has mistakes, so the last good version keeps running.
          <pre>{problems}</pre>
        </div>
      )}
      {notices.length > 0 && (
        <div class="banner warning" role="alert">
          <pre>{notices.join('\n')}</pre>
        </div>
      )}
      <Recorded />
    </div>
  );
}
