// bleno and noble compile a native addon when installed, so the package carries their JavaScript
// instead of depending on them. Each file is wrapped, unchanged, in a function that
// src/sim/stacks/load.ts calls once per simulated host.
import { readdirSync, readFileSync } from 'node:fs';

const entries = {
  bleno: ['index.js'],
  noble: ['index.js', 'with-custom-binding.js'],
};

function bundle(name) {
  const folder = `node_modules/@abandonware/${name}`;
  const read = (file) => readFileSync(`${folder}/${file}`, 'utf8');
  const filesIn = (part) =>
    readdirSync(`${folder}/${part}`)
      .filter((file) => /\.js(on)?$/.test(file))
      .map((file) => `${part}/${file}`);

  const modules = [...entries[name], ...filesIn('lib'), ...filesIn('lib/hci-socket')].map((file) => {
    const body = file.endsWith('.json') ? `module.exports = ${read(file)};` : read(file);
    const key = JSON.stringify(file.replace(/\.js(on)?$/, ''));
    return `${key}: function (module, require, process, setTimeout, console) {\n${body}\n}`;
  });
  const notice = `@abandonware/${name} ${JSON.parse(read('package.json')).version}\n\n${read('LICENSE')}`;
  return `/*! ${notice}*/\nexports.${name} = {\n${modules.join(',\n')}\n};\n`;
}

export const bundleStacks = () => Object.keys(entries).map(bundle).join('\n');
