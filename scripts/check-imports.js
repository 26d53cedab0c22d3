// Imports point down the table in docs/architecture.md and form no cycle. Those of types and lazy ones count too.

import { readdirSync, readFileSync } from 'node:fs';
import { join, posix, sep } from 'node:path';
import { root } from './fingerprint.js';

const ROWS = [
  ['cli', 'entry'],
  ['console'],
  ['routes'],
  ['runner', 'lint', 'import', 'fuzz', 'sweep'],
  ['story'],
  ['rig'],
  ['peripheral'],
  ['central/app'],
  ['central/gatt', 'central/classic'],
  ['host'],
  ['scenario'],
  ['sim'],
  ['arbitraries'],
  ['controls', 'dbus'],
  ['bluetooth'],
  ['text'],
];

const withoutExtension = (file) => file.replace(/\.(tsx?|js)$/, '');
const rowOf = (file) => ROWS.findIndex((folders) => folders.some((folder) => file.startsWith(`${folder}/`)));

/** Each file of the folder, and those that it imports. */
function readGraph(folder) {
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((file) =>
    /\.tsx?$/.test(file),
  );
  return new Map(
    files.map((native) => {
      const file = native.replaceAll(sep, '/');
      const found = readFileSync(join(folder, native), 'utf8').matchAll(
        /\b(?:from|import)\s*\(?\s*['"](\.[^'"]*\.js)['"]/g,
      );
      return [
        withoutExtension(file),
        [...found].map(([, path]) => withoutExtension(posix.join(posix.dirname(file), path))),
      ];
    }),
  );
}

function* wrongDirections(graph) {
  for (const [file, imported] of graph) {
    if (rowOf(file) < 0) yield `${file} is in no known folder. Move it, or add its folder to the table.`;
    for (const other of imported) {
      if (rowOf(other) >= 0 && rowOf(other) < rowOf(file))
        yield `${file} imports ${other}, which stands above it. Pass in what it needs.`;
      if (file.startsWith('peripheral/') && other.startsWith('central/'))
        yield `${file} imports ${other}, but the two know each other only through the air.`;
    }
  }
}

function* cycles(graph, files = graph.keys(), path = [], seen = new Set()) {
  for (const file of files) {
    if (path.includes(file))
      yield `A cycle: ${[...path.slice(path.indexOf(file)), file].join(' → ')}. Pass in the narrow thing that is needed.`;
    else if (!seen.has(file)) yield* cycles(graph, graph.get(file) ?? [], [...path, file], seen.add(file));
  }
}

const graph = readGraph(process.argv[2] ?? join(root, 'src'));
for (const problem of [...wrongDirections(graph), ...cycles(graph)]) {
  console.error(problem);
  process.exitCode = 1;
}
