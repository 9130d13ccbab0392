import pluralize from 'pluralize';

/** What an entity file imports, and the globals that it or its compiled form uses. */
export const RESERVED_CLASS_NAMES = [
  ...['Column', 'Entity', 'Generated', 'Id', 'ManyToMany', 'ManyToOne', 'OneToMany', 'OneToOne'],
  ...['Array', 'Boolean', 'Buffer', 'Date', 'Error', 'Function', 'Number', 'Object', 'Promise', 'Reflect'],
  ...['String', 'Symbol', 'TypeError', 'WeakMap', 'Infinity', 'Index'],
  // Windows has no files by these names.
  ...['Aux', 'Con', 'Nul', 'Prn'],
];

/** Names that JavaScript or the library would take for a method. */
export const RESERVED_PROPERTY_NAMES = [
  ...Object.getOwnPropertyNames(Object.prototype),
  'then',
  'toJSON',
  'isNew',
];

export function wordsOf(name: string): string[] {
  const words = name
    .normalize()
    .replace(/['’]/g, '')
    .replace(/(?<=[\p{Ll}\d])(?=\p{Lu})|(?<=\p{Lu})(?=\p{Lu}\p{Ll})/gu, ' ')
    .toLowerCase()
    .match(/(?:(?=\p{ID_Continue})[\p{L}\p{M}\p{Nd}])+/gu);
  return words ?? [];
}

const capitalized = (word: string): string => word.replace(/^./u, (first) => first.toUpperCase());
const asIdentifier = (name: string): string => (/^\p{ID_Start}/u.test(name) ? name : `_${name}`);

export function camelCase([first = 'column', ...rest]: readonly string[]): string {
  return asIdentifier(first + rest.map(capitalized).join(''));
}

export function pascalCase(words: readonly string[]): string {
  return asIdentifier(words.map(capitalized).join('') || 'Table');
}

function inflected(words: readonly string[], inflect: (word: string) => string): string[] {
  return words.map((word, at) =>
    at === words.length - 1 && /^[a-z]{3,}$/.test(word) && !/(?:data|media)$/.test(word)
      ? inflect(word)
      : word,
  );
}

export const singular = (words: readonly string[]): string[] =>
  inflected(words, (word) => pluralize.singular(word));
export const plural = (words: readonly string[]): string[] =>
  inflected(words, (word) => pluralize.plural(word));

/** Hands out names that are unique regardless of letter case, as file names and SQL aliases must be. */
export class NamePool {
  readonly #taken = new Set<string>();
  readonly #reserved: readonly string[];
  readonly #suffix: string;

  /** A reserved name gets `suffix` after it. */
  constructor(reserved: readonly string[], suffix: string) {
    this.#reserved = reserved;
    this.#suffix = suffix;
  }

  /** The first choice that is free, or else the last with a number after it. */
  take(...choices: string[]): string {
    const allowed = choices.map((name) => (this.#reserved.includes(name) ? name + this.#suffix : name));
    const isFree = (name: string): boolean => !this.#taken.has(name.toLowerCase());
    let name = allowed.find(isFree);
    for (let number = 2; name === undefined; number++) name = [allowed.at(-1)! + number].find(isFree);
    this.#taken.add(name.toLowerCase());
    return name;
  }
}
