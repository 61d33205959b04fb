import ts from 'typescript';

// Rewrites the kernels of the linear solvers for plain JavaScript, in which a SIMD value becomes its two lanes. Each
// lane does the same arithmetic in the same order, so the results are the same bits.

type Lanes = readonly [string, string];
/** Source text: of anything at all, or of each lane of a SIMD value. */
type Code = string | Lanes;
/** What the names of SIMD values, and the parameters of an inlined function, stand for. */
type Names = Map<string, Code>;

const lanewise =
  (operator: string) =>
  (a: Lanes, b: Lanes): Lanes => [`(${a[0]} ${operator} ${b[0]})`, `(${a[1]} ${operator} ${b[1]})`];

const BUILT_IN: Readonly<Record<string, (...operands: never[]) => Code>> = {
  'f64x2.add': lanewise('+'),
  'f64x2.sub': lanewise('-'),
  'f64x2.mul': lanewise('*'),
  'f64x2.div': lanewise('/'),
  'f64x2.splat': (value: string) => [`(${value})`, `(${value})`],
  'f64x2.extract_lane': (value: Lanes, lane: string) => value[Number(lane)],
  'f64x2.replace_lane': ([first, second]: Lanes, lane: string, value: string) =>
    lane === '0' ? [value, second] : [first, value],
  pair: (array: string, at: string) => [`${array}[${at}]`, `${array}[(${at}) + 1]`],
  // Both lanes are found before either is stored.
  setPair: (array: string, at: string, [first, second]: Lanes) =>
    `{ const first$ = ${first}, second$ = ${second}; ${array}[${at}] = first$; ${array}[(${at}) + 1] = second$; }`,
  abs: (value: string) => `Math.abs(${value})`,
  i32: (value: string) => `((${value}) | 0)`,
};

const takesLanes = ({ parameters, type }: ts.FunctionDeclaration): boolean =>
  [type, ...parameters.map((parameter) => parameter.type)].some((node) => node?.getText() === 'v128');

/** The modules of AssemblyScript in `sources`, as TypeScript. A function that takes or gives a SIMD value is inlined. */
export function withoutSimd(sources: readonly string[]): string[] {
  const files = sources.map((source) => ts.createSourceFile('kernel.ts', source, ts.ScriptTarget.Latest, true));
  const functions = files.flatMap(({ statements }) => statements.filter(ts.isFunctionDeclaration));
  const inlined = new Map(functions.filter(takesLanes).map((declaration) => [declaration.name?.text, declaration]));

  const call = (name: string, operands: Code[]): Code | undefined => {
    if (Object.hasOwn(BUILT_IN, name)) return BUILT_IN[name](...(operands as never[]));
    const { parameters, body } = inlined.get(name) ?? {};
    if (!parameters) return undefined;
    const [only] = body?.statements ?? [];
    if (!ts.isReturnStatement(only) || !only.expression) throw new Error(`${name} must be one return statement`);
    const enclosed = (code: Code): Code => (typeof code === 'string' ? `(${code})` : code);
    return enclosed(
      rewrite(
        only.expression,
        new Map(parameters.map((parameter, k) => [parameter.name.getText(), enclosed(operands[k])])),
      ),
    );
  };

  const assign = (name: string, value: Lanes, names: Names): string => {
    if (value[1].includes(`${name}$0`)) throw new Error(`the lanes of ${name} cross in an assignment`);
    names.set(name, [`${name}$0`, `${name}$1`]);
    return `${name}$0 = ${value[0]}, ${name}$1 = ${value[1]}`;
  };

  const rewrite = (node: ts.Node, outer: Names): Code => {
    const names = ts.isFunctionDeclaration(node) ? new Map(outer) : outer;
    if (ts.isFunctionDeclaration(node) && takesLanes(node)) return `export function ${node.name?.text}() {}`;
    if (ts.isIdentifier(node)) return names.get(node.text) ?? node.text;
    if (node.getText() === 'f64.MAX_VALUE') return 'Number.MAX_VALUE';
    if (ts.isCallExpression(node)) {
      const code = call(
        node.expression.getText(),
        node.arguments.map((operand) => rewrite(operand, names)),
      );
      if (code) return code;
    }
    const isAssignment = ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.EqualsToken;
    const [target, source] = isAssignment
      ? [node.left, node.right]
      : ts.isVariableDeclaration(node)
        ? [node.name, node.initializer]
        : [];
    const value = source && rewrite(source, names);
    if (target && typeof value === 'object') return assign(target.getText(), value, names);

    // A call may have become a block, whose semicolon would part it from an `else`.
    if (ts.isExpressionStatement(node)) return `{ ${rewrite(node.expression, names)}; }`;
    const { text } = node.getSourceFile();
    let [code, at] = ['', node.getStart()];
    node.forEachChild((child) => {
      const part = rewrite(child, names);
      if (typeof part !== 'string') throw new Error(`no rule for the SIMD value in: ${node.getText()}`);
      [code, at] = [code + text.slice(at, child.getStart()) + part, child.getEnd()];
    });
    return code + text.slice(at, node.getEnd());
  };
  return files.map((file) => rewrite(file, new Map()) as string);
}
