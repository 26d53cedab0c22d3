// React Native's AppState in a test. The app may subscribe as it is imported, so the listeners outlast each phone.

type Listener = (state?: string) => void;

export interface AppStateModule {
  currentState: unknown;
  addEventListener: (event: string, listener: Listener) => { remove: () => void };
}

/** The parts of a jest.fn that we use. */
interface Mock<F> {
  getMockImplementation(): F | undefined;
  mockImplementation(implementation: F): unknown;
}

const subscriptions = new Set<{ event: string; listener: Listener }>();

export const addEventListener: AppStateModule['addEventListener'] = (event, listener) => {
  const subscription = { event, listener };
  subscriptions.add(subscription);
  return { remove: () => void subscriptions.delete(subscription) };
};

/** Makes the mock of Jest's preset keep its listeners. It stays a mock, since tests may look at its calls. */
export function keepListenersOf(appState: AppStateModule | undefined, isFirst: boolean): void {
  const mock = appState?.addEventListener as Partial<Mock<AppStateModule['addEventListener']>> | undefined;
  const preset = mock?.getMockImplementation?.();
  // After the first time, one that is there is ours or the test's own. Jest's resetMocks removes both.
  if (preset && !isFirst) return;
  mock?.mockImplementation?.((event, listener) => {
    const subscription = addEventListener(event, listener);
    const theirs = preset?.(event, listener);
    (theirs?.remove as Partial<Mock<() => void>> | undefined)?.mockImplementation?.(() =>
      subscription.remove(),
    );
    return theirs ?? subscription;
  });
}

function emit(wanted: string, state?: string): void {
  for (const { event, listener } of new Set(subscriptions)) if (event === wanted) listener(state);
}

/** Tells the app what its platform does on the way to the background, or back. */
export function moveApp(appState: AppStateModule, isAndroid: boolean, toBackground: boolean): void {
  if (isAndroid && toBackground) emit('blur');
  for (const state of !toBackground ? ['active'] : isAndroid ? ['background'] : ['inactive', 'background']) {
    appState.currentState = state;
    emit('change', state);
  }
  if (isAndroid && !toBackground) emit('focus');
}
