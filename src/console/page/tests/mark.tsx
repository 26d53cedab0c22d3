import type { JSX } from 'preact';
import type { TestView } from '../../protocol.js';

const SIGNS = { passed: '✓', failed: '✗', skipped: '–', running: '…', waiting: '·', 'not run': '○' };

export function Mark({ status }: { status: TestView['status'] }): JSX.Element {
  return (
    <span class="mark" data-status={status} role="img" aria-label={status}>
      {SIGNS[status]}
    </span>
  );
}
