/** Ctrl-C, a scheduler's request to terminate, a terminal that has closed, and the soft limit of `ulimit -t`. */
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGXCPU'];

/** Turns them into a signal that a run can honour in good order. */
export function interruptionSignal(): AbortSignal {
  const controller = new AbortController();
  for (const name of SIGNALS) process.on(name, () => controller.abort());
  return controller.signal;
}
