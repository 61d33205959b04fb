/** `compute`, run again only when an argument is another object than last time. Meshes and states never change. */
export function rememberLast<Arguments extends unknown[], Result>(
  compute: (...parameters: Arguments) => Result,
): (...parameters: Arguments) => Result {
  let last: { parameters: Arguments; result: Result } | undefined;
  return (...parameters) => {
    if (!last?.parameters.every((parameter, i) => parameter === parameters[i])) {
      last = { parameters, result: compute(...parameters) };
    }
    return last.result;
  };
}
