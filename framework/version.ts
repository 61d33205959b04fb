import { createRequire } from 'node:module';

/** The package's version. The path is that from the build, in `dist/framework`. */
export const VERSION: string = createRequire(import.meta.url)('../../package.json').version;
