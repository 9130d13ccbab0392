import { readFileSync } from 'node:fs';
import ts from 'typescript';
import type { CompileError, Workspace } from './workspace';

/** What an editor works with. */
export function languageService(workspace: Workspace, files: string[], overrides = {}): ts.LanguageService {
  const { options } = ts.convertCompilerOptionsFromJson(
    { ...workspace.options, ...overrides },
    workspace.folder,
  );
  return ts.createLanguageService({
    ...ts.sys,
    useCaseSensitiveFileNames: () => ts.sys.useCaseSensitiveFileNames,
    getCompilationSettings: () => options,
    getScriptFileNames: () => files,
    getScriptVersion: () => '1',
    getScriptSnapshot: (file) => ts.ScriptSnapshot.fromString(readFileSync(file, 'utf8')),
    getDefaultLibFileName: ts.getDefaultLibFilePath,
  });
}

const CHECKED_CALLS = new RegExp(
  '^(?:new(?:Query|Update|Delete)|filterBy|having|set|orderBy|groupBy|select|' +
    '(?:inner|outer)Join|fetch|load|listOf|backedBySql|define\\w+)$',
);
const UNUSED_EXPECTATION = 2578;
const TOO_COMPLEX = [2589, 2590];

/** The errors in a file's queries and mappings. Tests have no annotations, so they have other errors too. */
export function errorsInQueries(service: ts.LanguageService, file: string): CompileError[] {
  return service
    .getSemanticDiagnostics(file)
    .filter(
      ({ code, file: source, start }) =>
        [UNUSED_EXPECTATION, ...TOO_COMPLEX].includes(code) || isInQuery(source!, start!),
    )
    .map(({ file: source, start, messageText }) => ({
      file,
      line: source!.getLineAndCharacterOfPosition(start!).line + 1,
      message: ts.flattenDiagnosticMessageText(messageText, '\n'),
    }));
}

/** Whether the innermost call around a position is a decorator or a checked call, and has it in its name or arguments. */
function isInQuery(source: ts.SourceFile, position: number): boolean {
  let found = false;
  const visit = (node: ts.Node) => {
    if (position < node.getStart() || position >= node.end) return;
    if (ts.isDecorator(node)) return void (found = true);
    if (ts.isCallExpression(node)) {
      const name = ts.isPropertyAccessExpression(node.expression) ? node.expression.name : node.expression;
      found = position >= name.getStart() && CHECKED_CALLS.test(name.getText());
    }
    ts.forEachChild(node, visit);
  };
  visit(source);
  return found;
}
