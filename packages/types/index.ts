export type { Checked, Finding } from './src/checked';
export type { AsCount, CheckedPaths, Counted } from './src/choices';
export type { AsAssignments, AsCondition, AsOrder, CheckedList, PagingOptions } from './src/clauses';
export type { Embeds, FieldMistake, Holds, Refers, RefersToMany, TypeOfField } from './src/fields';
export type { Generated } from './src/generated';
export type { CheckedValues, CheckedValuesList, OptionsOrValues } from './src/given-values';
export type {
  AfterAdding,
  AfterChoice,
  AfterFetch,
  AfterJoin,
  AfterSelect,
  CurrentResult,
  ResultOf,
} from './src/history';
export type { AsLinked, CheckedTargets } from './src/links';
export type { Loaded } from './src/loaded';
export type { TypeChecks } from './src/names';
export type { ColumnNulls, MappingOptions, Nulls, ObjectNulls } from './src/nulls';
export type { CheckedOptions } from './src/option-paths';
export type { ElementOf } from './src/properties';
export type { AsRelation, TargetOf } from './src/relations';
export type { Additions, RowOf } from './src/rows';
export type { Alias, RootAlias, RootOf, FragmentNamesOf } from './src/scope';
export type { OneLiteral } from './src/text';
