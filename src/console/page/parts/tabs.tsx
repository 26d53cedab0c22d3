import type { JSX } from 'preact';

interface Props {
  label: string;
  names: readonly string[];
  selected: number;
  onSelect: (index: number) => void;
  look?: 'line' | 'pills';
}

export function Tabs({ label, names, selected, onSelect, look = 'line' }: Props): JSX.Element {
  const onKeyDown = (event: KeyboardEvent): void => {
    const target = { ArrowLeft: selected - 1, ArrowRight: selected + 1, Home: 0, End: -1 }[event.key];
    if (target === undefined) return;
    event.preventDefault();
    const index = (target + names.length) % names.length;
    onSelect(index);
    ((event.currentTarget as HTMLElement).children[index] as HTMLElement).focus();
  };
  return (
    <div class={`tabs ${look}`} role="tablist" aria-label={label} onKeyDown={onKeyDown}>
      {names.map((name, index) => (
        <button
          key={index}
          type="button"
          role="tab"
          aria-selected={index === selected}
          tabIndex={index === selected ? 0 : -1}
          onClick={() => onSelect(index)}
        >
          {name}
        </button>
      ))}
    </div>
  );
}
