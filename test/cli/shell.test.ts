import { expect, onTestFinished, test } from 'vitest';
import { shellWord } from '../../src/text/shell.js';

test.each([
  ['tests\\lamp.yaml', 'tests\\lamp.yaml'],
  ['C:\\My Tests\\', '"C:\\My Tests\\\\"'],
  ["it's on!", `"it's on!"`],
  ['say "hi"', '"say ""hi"""'],
  ['', '""'],
])('on Windows, %s is written %s', (text, quoted) => {
  const own = Object.getOwnPropertyDescriptor(process, 'platform')!;
  onTestFinished(() => void Object.defineProperty(process, 'platform', own));
  Object.defineProperty(process, 'platform', { value: 'win32' });
  expect(shellWord(text)).toBe(quoted);
});
