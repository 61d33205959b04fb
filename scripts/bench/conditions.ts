import { availableParallelism, cpus, totalmem, type } from 'node:os';
import { VERSION } from '../../framework/version.js';
import { GNU_TIME } from './process-cost.js';
import { MMG_DIMENSIONS, mmgName } from './programs.js';
import type { Workbench } from './workbench.js';

/** The passes for which the floors and targets are stated. */
export const STANDARD_PASSES = 10;

export function describeMachine(peers: readonly string[] = []): string {
  const machine = `${cpus()[0]?.model.trim() ?? 'Unknown processor'}, ${availableParallelism()} cores, ${Math.round(totalmem() / 2 ** 30)} GiB, ${type()} ${process.arch}`;
  const versions = new Set([`driftmesh ${VERSION}`, `Node ${process.versions.node}`, ...peers]);
  return `${machine}; ${[...versions].join(', ')}.`;
}

/** Paragraphs on the machine, the versions, and whatever keeps this run from being the whole benchmark. */
export function describeConditions({ settings, peerFailures }: Workbench): string[] {
  const { wantsPeers, peers, scale, passes } = settings;
  const paragraphs = [describeMachine([...peers.values()].map(({ version }) => `Mmg ${version}`))];
  const missing = MMG_DIMENSIONS.filter((dim) => !peers.has(dim)).map(mmgName);
  if (!wantsPeers) paragraphs.push('No peers were run.');
  else if (missing.length > 0)
    paragraphs.push(`Missing peers: ${missing.join(', ')}. Put them on \`PATH\`, or name their folder in \`MMG_BIN\`.`);
  for (const failure of peerFailures) paragraphs.push(`A peer failed: ${failure}`);
  if (!GNU_TIME) paragraphs.push('Peak memory was not measured: that needs GNU time.');
  if (scale !== 1 || passes !== STANDARD_PASSES) {
    paragraphs.push(
      `A trial with \`--scale ${scale} --passes ${passes}\`: the floors and targets are meant for full size.`,
    );
  }
  return paragraphs;
}
