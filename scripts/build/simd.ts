import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';

// Compiles the kernels of the linear solvers, if they have changed: the compiler takes seconds to start.
const SOURCE = fileURLToPath(new URL('../../../framework/linalg/simd', import.meta.url));
const OUTPUT = fileURLToPath(new URL('../../framework/linalg/simd.wasm', import.meta.url));
const PLAIN_OUTPUT = join(OUTPUT, '../lanes.cjs');
const OPTIONS = [
  '-O3 --enable simd,threads --runtime stub --uncheckedBehavior always --noAssert',
  '--importMemory --sharedMemory --initialMemory 1 --maximumMemory 65536',
  // It warns of SIMD values that pass between files, as if they left the module.
  '--disableWarning 112',
].flatMap((line) => line.split(' '));

/** In Binaryen's units: enough for the sum over a row. */
const INLINED_SIZE = 400;

/** Neither the compiler nor V8 inlines a function with a loop, and a call for each row costs a quarter of a plane product. */
async function inlineRows(): Promise<void> {
  const { default: binaryen } = await import('assemblyscript/binaryen');
  const { SIMD128, Atomics: threads, BulkMemory, MutableGlobals, SignExt, NontrappingFPToInt } = binaryen.Features;
  const module = binaryen.readBinary(readFileSync(OUTPUT));
  module.setFeatures(SIMD128 | threads | BulkMemory | MutableGlobals | SignExt | NontrappingFPToInt);
  binaryen.setOptimizeLevel(3);
  binaryen.setShrinkLevel(0);
  binaryen.setAlwaysInlineMaxSize(INLINED_SIZE);
  module.runPasses(['inlining-optimizing']);
  writeFileSync(OUTPUT, module.emitBinary());
}

/** For a process that has no address space for WebAssembly. */
async function compilePlain(names: readonly string[]): Promise<void> {
  const [{ withoutSimd }, { build }] = await Promise.all([import('./lanes.js'), import('esbuild')]);
  const modules = withoutSimd(names.map((name) => readFileSync(join(SOURCE, name), 'utf8')));
  await build({
    absWorkingDir: SOURCE,
    entryPoints: ['index.ts'],
    outfile: PLAIN_OUTPUT,
    bundle: true,
    format: 'cjs',
    // The project's own would keep the imports of types.
    tsconfigRaw: {},
    plugins: [
      {
        name: 'lanes',
        setup: ({ onLoad }) =>
          onLoad({ filter: /./ }, ({ path }) => ({ contents: modules[names.indexOf(basename(path))], loader: 'ts' })),
      },
    ],
  });
}

const names = readdirSync(SOURCE);
const scripts = [import.meta.url, new URL('lanes.js', import.meta.url)].map((url) => fileURLToPath(url));
const inputs = [...scripts, ...names.map((name) => join(SOURCE, name))];
if (
  !existsSync(OUTPUT) ||
  !existsSync(PLAIN_OUTPUT) ||
  inputs.some((input) => statSync(input).mtimeMs > statSync(OUTPUT).mtimeMs)
) {
  await compilePlain(names);
  const compiler = createRequire(import.meta.url).resolve('assemblyscript/bin/asc.js');
  execFileSync(process.execPath, [compiler, 'index.ts', '--outFile', OUTPUT, ...OPTIONS], {
    cwd: SOURCE,
    stdio: 'inherit',
  });
  await inlineRows();
}
