export { entityOfDraft, finishDrafts } from './src/drafts';
export { GraphMapper, type Mapping } from './src/graph-mapper';
export { tabulate } from './src/object-rows';
