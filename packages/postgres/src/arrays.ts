import { Unfit, isArray, isBytes, toBuffer } from '../../sql';

const ITEM = /"([^"\\]*(?:\\.[^"\\]*)*)"|[^,]+/gs;

/** The items of an array in PostgreSQL's text form, such as `{1,NULL,"a b"}`. */
export function parseArray(raw: unknown): (string | null)[] {
  const body = typeof raw === 'string' ? /^(?:\[-?\d+:-?\d+\]=)?\{(?!\{)(.*)\}$/s.exec(raw)?.[1] : undefined;
  if (body === undefined) throw new Unfit('is not an array of one dimension');
  return Array.from(
    body.matchAll(ITEM),
    ([item, quoted]) => quoted?.replace(/\\(.)/gs, '$1') ?? (item === 'NULL' ? null : item),
  );
}

/** An encoded value in PostgreSQL's text form. */
export function textOf(value: unknown): string {
  if (isBytes(value)) return `\\x${toBuffer(value).toString('hex')}`;
  return isArray(value) ? arrayText(value) : String(value);
}

export function arrayText(items: readonly unknown[]): string {
  if (items.length > 0 && items.every(needsNoEscapes)) return `{"${items.join('","')}"}`;
  return `{${(items.every(isNumber) ? items : items.map(itemText)).join(',')}}`;
}

function isNumber(item: unknown): boolean {
  return typeof item === 'number';
}

function needsNoEscapes(item: unknown): boolean {
  return typeof item === 'string' && !item.includes('"') && !item.includes('\\');
}

function itemText(item: unknown): string {
  if (item === null) return 'NULL';
  const text = typeof item === 'string' ? item : textOf(item);
  return `"${needsNoEscapes(text) ? text : text.replace(/["\\]/g, '\\$&')}"`;
}
