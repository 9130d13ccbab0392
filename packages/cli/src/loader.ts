import { createJiti } from 'jiti';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, extname, join } from 'node:path';
import type * as TypeScript from 'typescript';
import * as orm from '../../orm';
import { DIALECT_ENTRIES } from '../../orm/src/dialects';
import { decodeText } from '../../schema';
import { lowerDecorators } from './lower-decorators';

type Jiti = ReturnType<typeof createJiti>;
type TransformOptions = Parameters<Jiti['transform']>[0];

const ENTRY_POINTS = [...DIALECT_ENTRIES, 'json', 'schema', 'testing'];

/** Loads the user's TypeScript, JavaScript and JSON files. */
export class Loader {
  readonly #jiti: Jiti;

  constructor(folder: string) {
    const parent = join(folder, 'package.json');
    const babel = createJiti(parent, { fsCache: false });
    this.#jiti = createJiti(parent, {
      fsCache: false,
      tsconfigPaths: true,
      virtualModules: ownModules(),
      transformOptions: { babel: { plugins: [lowerDecorators] } },
      transform: (options) => ({ code: babel.transform(compiled(options)) }),
    });
  }

  async load(file: string): Promise<unknown> {
    const bytes = readFileSync(file);
    const text = decodeText(file, bytes);
    const filename = file.replace(/\.\w+$/, (extension) => extension.toLowerCase());
    try {
      if (extname(filename) === '.json') return { default: JSON.parse(text) as unknown };
      // Node knows only extensions in lower case and text in UTF-8. A NUL shows that the file is in UTF-16.
      if (filename === file && !bytes.includes(0)) return await this.#jiti.import(file);
      return await this.#jiti.evalModule(text, { filename, async: true, forceTranspile: true });
    } catch (cause) {
      throw new orm.ConfigurationError(`Cannot load ${file}: ${reasonOf(cause)}`, { cause });
    }
  }
}

/** JSON.parse quotes the text around a fault, which in a config file may be part of a password. */
function reasonOf(error: unknown): string {
  const message = error instanceof Error ? error.message : String(error);
  return message.endsWith('is not valid JSON')
    ? 'It is not valid JSON.'
    : message.replace(/\nRequire stack:.*/s, '');
}

/** Entities must import the copy of the library that is running, wherever their files are. */
function ownModules(): Record<string, unknown> {
  const modules = { 'stardust-orm': orm };
  for (const entry of ENTRY_POINTS) {
    const name = `stardust-orm/${entry}`;
    Object.defineProperty(modules, name, { enumerable: true, get: () => require(name) as unknown });
  }
  return modules;
}

/** The project's own compiler, where it has one, runs decorators just as the application's build will. */
function compiled(options: TransformOptions): TransformOptions {
  const { filename, ts: isTypeScript } = options;
  if (!filename || !isTypeScript) return options;
  const source = options.source.includes('\0')
    ? decodeText(filename, readFileSync(filename))
    : options.source;
  const ts = compilerFor(filename);
  if (!ts) return { ...options, source };
  const { outputText, diagnostics = [] } = ts.transpileModule(source, {
    // As a .cts file it would come out as CommonJS whatever the options say.
    fileName: filename.replace(/\.[cm]ts$/, '.ts'),
    reportDiagnostics: true,
    compilerOptions: {
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.Preserve ?? ts.ModuleKind.ESNext,
      experimentalDecorators: usesExperimentalDecorators(ts, filename),
    },
  });
  const fault = diagnostics.find(({ file }) => file);
  if (!fault) return { ...options, source: outputText, ts: false };
  const { line } = fault.file!.getLineAndCharacterOfPosition(fault.start ?? 0);
  throw new SyntaxError(
    `${ts.flattenDiagnosticMessageText(fault.messageText, ' ')} (${filename}:${line + 1})`,
  );
}

function compilerFor(file: string): typeof TypeScript | undefined {
  try {
    const ts = createRequire(file)('typescript') as typeof TypeScript;
    // Standard decorators have metadata from 5.2 on, and 7 has no such function.
    const [major = 0, minor = 0] = ts.version.split('.').map(Number);
    return typeof ts.transpileModule === 'function' && major * 100 + minor >= 502 ? ts : undefined;
  } catch {
    return undefined;
  }
}

function usesExperimentalDecorators(ts: typeof TypeScript, file: string): boolean {
  const config = ts.findConfigFile(dirname(file), (path) => ts.sys.fileExists(path));
  const host = { ...ts.sys, readDirectory: () => [], onUnRecoverableConfigFileDiagnostic: () => undefined };
  return Boolean(
    config && ts.getParsedCommandLineOfConfigFile(config, {}, host)?.options.experimentalDecorators,
  );
}
