// When what has the focus goes away, the keyboard must not start over at the top of the page.

const ancestorsOf = (element: Element): Element[] =>
  element.parentElement ? [element.parentElement, ...ancestorsOf(element.parentElement)] : [];
const isShown = (element: HTMLElement): boolean =>
  element.isConnected && element.offsetParent !== null && !element.matches(':disabled');

export function keepFocus(): void {
  let last: { element: HTMLElement; ancestors: Element[] } | undefined;
  /** What had it before a form or a dialog did. */
  let opener: HTMLElement | undefined;

  document.addEventListener('focusin', ({ target }) => {
    const element = target as HTMLElement;
    if (!element.closest('form, [role=alertdialog]')) opener = element;
    last = { element, ancestors: ancestorsOf(element) };
  });
  // A click beside it gives the focus up on purpose.
  document.addEventListener('pointerdown', ({ target }) => {
    if (!last?.element.contains(target as Node)) last = undefined;
  });

  new MutationObserver(() => {
    if (!last || last.element.isConnected || document.activeElement !== document.body) return;
    const { ancestors } = last;
    const wasDialog = ancestors.some((each) => each.matches('[role=alertdialog]'));
    last = undefined;
    for (const ancestor of ancestors.filter(({ isConnected }) => isConnected)) {
      const candidates = [
        ...(opener && (wasDialog || ancestor.contains(opener)) ? [opener] : []),
        ...ancestor.querySelectorAll<HTMLElement>('[data-takes-focus]'),
      ];
      const next = candidates.find(isShown);
      if (next) return next.focus({ preventScroll: true });
    }
  }).observe(document.body, { childList: true, subtree: true });
}
