// What `import ... from 'driftmesh'` gives. Everything here is promised for good.
export { ComputationError, InputError } from '../framework/errors.js';
export { readMesh, writeMesh } from '../framework/io/mesh-files.js';
export type { Field } from '../framework/mesh/field.js';
export type { Mesh } from '../framework/mesh/mesh.js';
export { type AdaptMeshOptions, adaptMesh } from './adapt-mesh.js';
export { type Progress, type RunOptions, type RunResult, runCase } from './run.js';
