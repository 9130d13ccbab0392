import type { SqlSyntax } from '../../../dialect';
import { LoadedValue, hiddenSlot, identityOfKey, sourceOf, storedSpellingOf } from '../../../sql';
import type { ChangeLog } from './change-log';
import type { Values } from './values';
import type { EntityModel, Relation, ScalarProperty } from '../metadata/metadata';

/**
 * A hidden record of something that an entity's row holds and its properties cannot show. Most entities have
 * no notes. An entity's notes form an immutable linked list, so that copies of the entity can share it.
 */
export class Note {
  constructor(
    /** A to-one's name, or what `sourceOf` gives for a scalar property. */
    readonly subject: string,
    /**
     * For a scalar, this is the column's raw value. For a to-one, it is the identity of the target's key, or
     * null if the target was not found. While the property still matches it, a write leaves the foreign key
     * unchanged.
     */
    readonly stored: unknown,
    readonly next: Note | undefined,
  ) {}
}

export const notes = hiddenSlot<Note>();

export function noteOn(instance: object, subject: string): Note | undefined {
  let note = notes.get(instance);
  while (note && note.subject !== subject) note = note.next;
  return note;
}

/** Replaces any earlier note on the subject. With a log, the change can be taken back. */
export function addNote(instance: object, subject: string, stored: unknown, log?: ChangeLog): void {
  setNotes(instance, new Note(subject, stored, without(notes.get(instance), subject)), log);
}

export function dropNote(instance: object, subject: string, log?: ChangeLog): void {
  if (noteOn(instance, subject)) setNotes(instance, without(notes.get(instance), subject), log);
}

function setNotes(instance: object, list: Note | undefined, log: ChangeLog | undefined): void {
  if (log) log.setHidden(instance, notes, list);
  else notes.set(instance, list);
}

function without(note: Note | undefined, subject: string): Note | undefined {
  if (!note || note.subject === subject) return note?.next;
  return new Note(note.subject, note.stored, without(note.next, subject));
}

/**
 * Returns one part of an entity's key. If the row stores it in an unusual form, the result carries that form,
 * so that it still matches the row.
 */
export function keyPartOf(instance: Values, { name, type }: ScalarProperty, syntax: SqlSyntax): unknown {
  const value = instance[name];
  const note = value != null && notes.get(instance) && noteOn(instance, sourceOf(syntax, type)!);
  const raw = note ? note.stored : storedSpellingOf(value, syntax, type);
  return raw === undefined ? value : new LoadedValue(value, raw);
}

export function keyOf(instance: Values, entity: EntityModel, syntax: SqlSyntax): unknown[] {
  return entity.key.map((part) => keyPartOf(instance, part, syntax));
}

/** The identity of a to-one's target, as a note stores it. */
export function targetIdentity({ target: { key } }: Relation, related: Values | null): unknown {
  return (
    related &&
    identityOfKey(
      key.map(({ name }) => related[name]),
      key.map(({ type }) => type),
    )
  );
}

/**
 * Whether a foreign key can match its target's key and yet be spelt differently, as under a case-insensitive
 * collation.
 */
export function canBeRespelt({ target }: Pick<Relation, 'target'>): boolean {
  return target.key.some(({ type }) => type.kind !== 'integer' && type.kind !== 'bigint');
}

/**
 * Updates the note of a to-one that a separate query loaded. `differs` says that writing the target's key
 * would change the stored foreign key.
 */
export function noteLoadedTarget(
  instance: Values,
  relation: Relation,
  related: Values | null,
  differs: boolean,
): void {
  if (differs) addNote(instance, relation.name, targetIdentity(relation, related));
  else if (relation.holdsForeignKey) dropNote(instance, relation.name);
}

/** Whether the database may hold this entity's key in a different spelling from the one that the library writes. */
export function mayBeStoredOtherwise({ key }: EntityModel, syntax: SqlSyntax): boolean {
  return (
    syntax.capabilities.keepsSpelling &&
    key.some(({ type: { kind } }) => kind === 'uuid' || kind === 'date' || kind === 'time')
  );
}
