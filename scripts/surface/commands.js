/** A commander program as a list of facts, worded so that a break takes one away and an addition takes none. */
export function commandFacts(command, path = command.name()) {
  const { options, registeredArguments: operands } = command;
  const facts = [`${path} is a command`];
  for (const [at, { required, variadic }] of operands.entries()) {
    facts.push(`${path} takes argument ${at}`);
    if (variadic) facts.push(`${path} takes any number from argument ${at} on`);
    if (!required) facts.push(`${path} can do without argument ${at}`);
  }
  const needed = operands.filter(({ required }) => required).length;
  const mandatory = options.filter((option) => option.mandatory).map(({ long }) => long);
  facts.push(`${path} needs only [${[needed, ...mandatory].join(', ')}]`);
  for (const option of options) {
    const { long, short, required, optional, argChoices, defaultValue, conflictsWith } = option;
    for (const flag of [long, short].filter(Boolean)) {
      if (!required) facts.push(`${path} ${flag} stands alone`);
      if (required || optional)
        facts.push(...(argChoices ?? ['a value']).map((each) => `${path} ${flag} takes ${each}`));
    }
    if (defaultValue !== undefined)
      facts.push(`${path} ${long} is ${JSON.stringify(defaultValue)} by default`);
    const partners = options.filter(
      (other) =>
        other.long > long &&
        !conflictsWith.includes(other.attributeName()) &&
        !other.conflictsWith.includes(option.attributeName()),
    );
    facts.push(...partners.map((other) => `${path} ${long} goes with ${other.long}`));
  }
  return [...facts, ...command.commands.flatMap((each) => commandFacts(each, `${path} ${each.name()}`))];
}
