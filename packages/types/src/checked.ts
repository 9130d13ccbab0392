/** What a check found in an argument. */
export interface Finding<Mistake = unknown, Offered = never, Hint = never> {
  /** Sentences for the compiler to print, or `never`. */
  readonly mistake: Mistake;
  /** What an editor can complete a right argument to. */
  readonly offered: Offered;
  /** The context in which the argument's type is inferred, which decides whether its literals are kept. */
  readonly hint: Hint;
}

/**
 * A parameter's type: the argument's own where no mistake was found, and otherwise the mistake.
 * The condition always holds. Without it, an error would print this alias's name in place of several mistakes.
 */
export type Checked<Argument, Found extends Finding<unknown, unknown, unknown>> = Found extends unknown
  ? Expecting<Argument, Argument | Found['offered'], Found['mistake'], Anything | Found['hint']>
  : never;

/**
 * A parameter's type: `Wanted` where there is no mistake, and otherwise the mistake. `Unsettled` is what it takes in
 * generic code, and the context in which `Argument` is inferred.
 */
export type Expecting<Argument, Wanted, Mistake, Unsettled> = Inferable<Argument> &
  Verdict<Wanted, Mistake, Unsettled>[keyof Settled<Mistake>];

/** The same values as `unknown`, but it does not swallow the other members of a union. */
export type Anything = NonNullable<unknown> | null | undefined;

/** Always `unknown`, but a place that the compiler infers `Argument` from. */
type Inferable<Argument> = [Argument] extends [unknown] ? unknown : Argument;

/**
 * In generic code a mistake is not settled, and no argument would be assignable to a conditional type of it.
 * For a key that is not settled, though, the compiler falls back on the index signature.
 */
type Verdict<Wanted, Mistake, Unsettled> = { settled: [Mistake] extends [never] ? Wanted : Mistake } & {
  [unsettled: string | symbol]: Unsettled;
};

type Settled<Mistake> = [Mistake] extends [never] ? { settled: 'right' } : { settled: 'wrong' };
