// Node 20 and 22 define these in the main realm only, and jest and vitest run code in others.
for (const name of ['dispose', 'asyncDispose']) {
  if (!(name in Symbol))
    Object.defineProperty(Symbol, name, { value: Symbol.for(`nodejs.${name}`) });
}
