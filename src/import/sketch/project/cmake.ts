// What a Zephyr application's CMakeLists.txt says of its options and sources. CMake is not run.
import { basename } from 'node:path';
import type { Config } from '../zephyr/library.js';

interface Command {
  name: string;
  words: string[];
  isConditional: boolean;
}

export class CmakeLists {
  readonly #commands: Command[] = [];

  constructor(text: string) {
    let depth = 0;
    for (const [, written = '', given = ''] of text
      .replace(/#.*/g, '')
      .matchAll(/\b(\w{1,80}) {0,4}\(([^()]*)/g)) {
      const name = written.toLowerCase();
      depth += name === 'if' ? 1 : name === 'endif' ? -1 : 0;
      this.#commands.push({ name, words: given.split(/[\s";]+/).filter(Boolean), isConditional: depth > 0 });
    }
  }

  /** Relative to the application. */
  get configFiles(): { file: string; isConditional: boolean }[] {
    return this.#commands.flatMap(({ words, isConditional }) =>
      words.some((word) => /^(OVERLAY_CONFIG|(EXTRA_)?CONF_FILE)$/.test(word))
        ? words
            .filter((word) => word.endsWith('.conf'))
            .map((word) => ({ file: word.replace(/^\$\{CMAKE_\w+_DIR\}\//, ''), isConditional }))
        : [],
    );
  }

  /** True, or else why not. Where sources are gathered by a pattern or elsewhere, any may be built. */
  builds(source: string, config: Config): true | string {
    const naming = this.#commands.filter(({ words }) =>
      words.some((word) => basename(word) === basename(source)),
    );
    const unset = naming.map(({ name, words: [option = ''] }) =>
      name.endsWith('_ifdef') && config.get(option)?.value !== 'y' ? option : undefined,
    );
    if (naming.length > 0)
      return unset.includes(undefined) || `it is built only with ${unset[0]}, which is not set`;
    const isListed = this.#commands.some(({ name }) => name === 'target_sources');
    const gathers = this.#commands.some(({ name }) =>
      /^(file|include|add_subdirectory\w*|aux_source_directory)$/.test(name),
    );
    return !isListed || gathers || 'CMakeLists.txt does not name it';
  }
}
