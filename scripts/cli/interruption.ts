/** Ctrl-C, a scheduler's request to terminate, and a terminal that has closed. */
const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'];

/** Turns them into a signal that a run can honour in good order. */
export function interruptionSignal(): AbortSignal {
  const controller = new AbortController();
  for (const name of SIGNALS) process.on(name, () => controller.abort());
  return controller.signal;
}
