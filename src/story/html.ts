import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { Report } from './model.js';

const built = (name: string): string =>
  readFileSync(new URL(`../../dist/console/report/${name}`, import.meta.url), 'utf8');
const hashOf = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

/** One file that needs no server, and whose policy lets it load and run nothing else. */
export function formatReport(report: Report): string {
  const [script, style] = [built('report.js').replaceAll('</script', '<\\/script'), built('report.css')];
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; script-src ${hashOf(script)}; style-src ${hashOf(style)}">
<title>bluerig</title>
<style>${style}</style>
<body>
<noscript>This report needs JavaScript.</noscript>
<script type="application/json" id="report">${JSON.stringify(report).replaceAll('<', '\\u003c')}</script>
<script>${script}</script>
</body>
</html>
`;
}
