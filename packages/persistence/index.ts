export { Persistence, type WriteCall, type WriteChoices } from './src/persistence';
export { noteStoredKeys } from './src/operation/stored-keys';
export type { VisibleRow, WriteListener, WriteNotice } from './src/operation/services';
export { missingTarget } from './src/scope/referable-rows';
export type { LinkChanges } from './src/relations/set-links';
