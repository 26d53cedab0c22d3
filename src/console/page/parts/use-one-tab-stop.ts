import type { RefObject } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';

interface ListProps {
  ref: RefObject<HTMLUListElement | null>;
  onKeyDown: (event: KeyboardEvent) => void;
  onFocusIn: () => void;
}

/** Makes a list of buttons one tab stop, within which the arrow keys move. Without focus, the one at `entry` is the stop. */
export function useOneTabStop(entry: number, onMove?: (index: number) => void): ListProps {
  const ref = useRef<HTMLUListElement>(null);
  const buttons = (): HTMLElement[] => [...(ref.current?.querySelectorAll<HTMLElement>('li > button') ?? [])];
  const mark = (): void => {
    const all = buttons();
    const stop = all.find((each) => each === document.activeElement) ?? all.at(entry);
    for (const each of all) each.tabIndex = each === stop ? 0 : -1;
  };
  useLayoutEffect(mark);
  const onKeyDown = (event: KeyboardEvent): void => {
    const all = buttons();
    const at = all.indexOf(event.target as HTMLElement);
    const wanted = {
      ArrowUp: at - 1,
      ArrowDown: at + 1,
      PageUp: at - 10,
      PageDown: at + 10,
      Home: 0,
      End: all.length,
    }[event.key];
    if (wanted === undefined) return;
    event.preventDefault();
    const index = Math.max(0, Math.min(wanted, all.length - 1));
    all[index]?.focus();
    onMove?.(index);
  };
  return { ref, onKeyDown, onFocusIn: mark };
}
