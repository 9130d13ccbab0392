import fc from 'fast-check';
import { MysqlDialect } from '../../mysql';
import { PostgresDialect } from '../../postgres';
import { SqliteDialect } from '../../sqlite';
import { LIMITS, QueryError, decodeScript, flatten, nameOf, parseSql, splitScript, sql, tokenize } from '..';

const [postgres, sqlite] = [new PostgresDialect().syntax, new SqliteDialect().syntax];
const EVERYTHING = { ...postgres.lexicon, alternativeQuotes: true };
const LEXICONS = [EVERYTHING, sqlite.lexicon, new MysqlDialect().syntax.lexicon, {}];

const parametersIn = (text) => parseSql(text, EVERYTHING, 'statement').parameters.map(({ source }) => source);

/** The result, or undefined where the library refused the input in its own words. */
function orRefusal<Value>(work: () => Value): Value | undefined {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof QueryError)) throw error;
  }
}

test.each([
  "'why?'",
  "'it''s :a'",
  'x::jsonb',
  "'12:30'",
  'arr[1:2]',
  'arr[lo:hi]',
  'arr[f(1):hi]',
  "$$ ? ' $$",
  '$a$ $$ :b $a$',
  "E'\\'?'",
  "q'[it's ?]'",
  "Nq'!it's :a!'",
  '"a""?"',
  '-- ? :a\n',
  '/* ? /* :a */ ? */',
  'a ?? b',
  'a := 1',
  'price$1',
])('%j holds no parameter, and hides none after it', (text) => {
  expect(parametersIn(`select ${text} , ?, :car.tags[0]`)).toEqual([0, ['car', 'tags', '0']]);
});

test('a backslash escapes nothing in a plain string', () => {
  expect(parametersIn("select '\\', ?")).toEqual([0]);
});

test('a quoted name stands for its text', () => {
  expect(tokenize('"a""b" [c"d] `e``f` größe', sqlite.lexicon).map(nameOf)).toEqual([
    'a"b',
    'c"d',
    'e`f',
    'größe',
  ]);
});

test.each([
  ['a = 1) or (b = 1', 'closing bracket'],
  ['(a = 1', 'never closed'],
  ['a = 1; b = 1', 'semicolon'],
  ['a = 1 /* b', 'never closed'],
  ['a = $1', 'in place of $1'],
])('the fragment %j cannot reach into the SQL around it', (text, reason) => {
  expect(() => parseSql(text, EVERYTHING, 'fragment')).toThrow(reason);
});

test('arbitrary text gives tokens that cover it, or our own error', () => {
  const pieces = [
    ...`'"\`[]()?:;$\\.-/*\n\r\0 1eEqx_😀\ud800`,
    '--',
    '/*',
    '*/',
    '$$',
    '$a$',
    'begin ',
    'atomic ',
    'end',
    'create trigger ',
  ];
  const text = fc.oneof(
    fc.string({ unit: 'binary' }),
    fc.string({ unit: fc.constantFrom(...pieces), maxLength: 30 }),
  );
  fc.assert(
    fc.property(text, fc.constantFrom(...LEXICONS), (input, lexicon) => {
      orRefusal(() => parseSql(input, lexicon, 'statement'));
      for (const syntax of [postgres, sqlite]) orRefusal(() => splitScript(input, syntax));
      const tokens = orRefusal(() => tokenize(input, lexicon));
      if (!tokens) return;
      let position = 0;
      for (const { lead, text, start } of tokens) {
        expect([start, text !== '' && input.startsWith(text, start)]).toEqual([position + lead.length, true]);
        position = start + text.length;
      }
      expect(tokenize(input.slice(position), lexicon)).toEqual([]);
    }),
    { seed: 1, numRuns: 1000 },
  );
});

test('arbitrary bytes give text, or our own error', () => {
  fc.assert(
    fc.property(fc.uint8Array(), (bytes) => typeof (orRefusal(() => decodeScript(bytes)) ?? '') === 'string'),
    { seed: 1, numRuns: 1000 },
  );
});

// At this length, work that grew with the square of the input would take some 10^10 steps.
test.each([
  ['', "'"],
  ["'", "''"],
  ["E'", '\\'],
  ['', '/*'],
  ['', '/**/'],
  ['', '--\r'],
  ['', 'a--\r'],
  ['', ' '],
  ['', '$a'],
  ['', '$a$ $b'],
  ['$a$', '$a'],
  ['', ':a'],
  [':a', '.a'],
  [':a[', '1'],
  ['', '1e'],
  ['', '1_'],
  ['', 'a'],
  ['', "q'"],
  ['', '['],
  ['', '?'],
  ['', '()'],
  ['', ';'],
  ['create trigger t begin ', 'a;'],
  ['', 'begin '],
])('%j and then %j for 300,000 characters is read to its end, or refused', (opening, unit) => {
  const text = opening + unit.repeat(300_000 / unit.length);
  for (const syntax of [postgres, sqlite]) {
    expect(() =>
      orRefusal(() => parseSql(text, { ...syntax.lexicon, alternativeQuotes: true }, 'statement')),
    ).not.toThrow();
    expect(() => orRefusal(() => splitScript(text, syntax))).not.toThrow();
  }
});

test('a long statement in a script stays whole', () => {
  const trigger = `create trigger t after insert on a begin ${'select 1; -- x\n'.repeat(500)}end`;
  expect(splitScript(`${trigger};select 2`, sqlite).map((statement) => statement.sql)).toEqual([
    trigger,
    'select 2',
  ]);
});

describe('limits', () => {
  const parse = (text) => () => parseSql(text, EVERYTHING, 'statement');
  const nested = (depth) => `${'('.repeat(depth)}1${')'.repeat(depth)}`;

  test('brackets', () => {
    expect(parse(nested(LIMITS.bracketDepth))).not.toThrow();
    expect(parse(nested(LIMITS.bracketDepth + 1))).toThrow('nest at most 200 deep');
  });

  test('parameters', () => {
    expect(parse('?,'.repeat(LIMITS.parameters))).not.toThrow();
    expect(parse('?,'.repeat(LIMITS.parameters + 1))).toThrow('limited to 65535 parameters');
  });

  test('text past one is not read on: the open string at its end goes unseen', () => {
    expect(parse(`${'('.repeat(1000)}'`)).toThrow('nest at most');
    expect(parse(`${'?,'.repeat(70_000)}'`)).toThrow('limited to 65535');
    const long = `'${' '.repeat(LIMITS.statementLength)}`;
    expect(parse(long)).toThrow('limited to 16777216 characters');
    expect(() => flatten(long, [sql`1`], sqlite)).toThrow('limited to 16777216 characters');
  });

  test('fragments, in depth and in what they multiply to', () => {
    const grow = (times, step) => () =>
      flatten(Array.from({ length: times }).reduce(step, sql.raw('x'.repeat(1000))) as never, [], sqlite);
    expect(grow(LIMITS.fragmentDepth, (inner) => sql`${inner}`)).not.toThrow();
    expect(grow(100_000, (inner) => sql`${inner}`)).toThrow('nest at most 200 deep');
    expect(grow(100, (inner) => sql`${inner}${inner}`)).toThrow('limited to');
  });

  test('scripts', () => {
    expect(() => decodeScript(new Uint8Array(LIMITS.scriptLength + 1))).toThrow('A script is limited to');
  });
});
