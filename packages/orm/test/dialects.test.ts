import { DIALECTS, DIALECT_IDS } from '../src/dialects';

test.each(DIALECT_IDS)('%s is registered under its id, and supplies what its capabilities promise', (key) => {
  const { id, inserter, capabilities, syntax, ddl } = new (DIALECTS[key].load())();
  expect(id).toBe(key);
  expect(syntax.capabilities).toBe(capabilities);
  expect((syntax.nextValue ?? inserter) !== undefined).toBe(capabilities.sequences);
  expect(syntax.upsert === undefined).toBe(inserter !== undefined);
  expect(syntax.updateFrom === undefined).toBe(capabilities.changesReadOldRows);
  expect(ddl.createSequence !== undefined).toBe(capabilities.sequences);
  expect(syntax.nextKey !== undefined).toBe(capabilities.identityIsPrimaryKey);
});
