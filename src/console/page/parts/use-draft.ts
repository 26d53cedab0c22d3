import { useEffect, useRef, useState } from 'preact/hooks';

const REST_MS = 300;

export interface Draft<T> {
  shown: T;
  dirty: boolean;
  edit: (value: T) => void;
  /** Edits, and commits once the edits have rested for 300 ms. */
  slide: (value: T) => void;
  commit: () => void;
  discard: () => void;
}

/** While someone edits, arriving values wait. Once the edit is answered, whichever way, the device's value shows again. */
export function useDraft<T>(value: T, onCommit: (value: T) => Promise<unknown>): Draft<T> {
  const [draft, setDraft] = useState<{ value: T }>();
  const rest = useRef<{ timer: number; commit: () => void } | undefined>(undefined);
  const commit = (edit: { value: T }): void =>
    void onCommit(edit.value).then(() => setDraft((latest) => (latest === edit ? undefined : latest)));

  // A move just before its tab is left still counts.
  useEffect(() => () => rest.current?.commit(), []);

  return {
    shown: draft ? draft.value : value,
    dirty: draft !== undefined,
    edit: (edited) => setDraft({ value: edited }),
    slide(edited) {
      const edit = { value: edited };
      setDraft(edit);
      clearTimeout(rest.current?.timer);
      const commitNow = (): void => {
        clearTimeout(rest.current?.timer);
        rest.current = undefined;
        commit(edit);
      };
      rest.current = { timer: window.setTimeout(commitNow, REST_MS), commit: commitNow };
    },
    commit: () => commit(draft ?? { value }),
    discard: () => setDraft(undefined),
  };
}
