import { createHash } from 'node:crypto';
import * as query from '..';
import { LIMITS } from '../../sql';

const encodeCursor = (position, order) => query.encodeCursor({ position, isInclusive: false }, order);
const decodeCursor = (cursor, order) => query.decodeCursor(cursor, order).position;

/** Spells out format 1, which must stay readable because users keep cursors. */
function formatOne(json, order = 'order') {
  const payload = Buffer.from(json).toString('base64url');
  const checksum = createHash('sha256').update(`${order}\n${payload}`).digest('base64url').slice(0, 11);
  return `1.${payload}.${checksum}`;
}

test('a cursor is safe in a URL and gives back every kind of raw value', () => {
  const position = [null, 'å/?+', 1.5, true, 2n ** 63n, -Infinity, NaN, Buffer.from([0, 255])];
  const cursor = encodeCursor(position, 'order');
  expect(cursor).toMatch(/^[\w.-]+$/);
  expect(decodeCursor(cursor, 'order')).toEqual(position);
});

test('a cursor of format 1 is read', () => {
  const cursor = formatOne('["a",["bigint","5"],["number","Infinity"],["bytes","AP8="]]');
  expect(decodeCursor(cursor, 'order')).toEqual(['a', 5n, Infinity, Buffer.from([0, 255])]);
});

test('values too long for a cursor are refused when it is made', () => {
  expect(() => encodeCursor(['x'.repeat(LIMITS.cursorLength)], 'order')).toThrow(/do not fit in a cursor/);
});

test.each([
  ['is no text', 7],
  ['is from another order', formatOne('[1]', 'other')],
  ['is cut short', formatOne('[1]').slice(0, -1)],
  ['has an extra part', `${formatOne('[1]')}.x`],
  ['has an unknown format', formatOne('[1]').replace('1.', '9.')],
  ['holds no JSON', formatOne('[1')],
  ['holds no list', formatOne('1')],
  ['holds an unknown kind of value', formatOne('[["date","x"]]')],
  ['is too long', formatOne(JSON.stringify(['x'.repeat(LIMITS.cursorLength)]))],
])('a cursor that %s is refused', (_, cursor) => {
  expect(() => decodeCursor(cursor, 'order')).toThrow(/The cursor is damaged/);
});
