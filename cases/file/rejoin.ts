import { CST, Lexer } from 'yaml';

/**
 * Inside `[ ]` and `{ }` YAML splits `max(x, y)` at its comma. This quotes each such formula, so that it stays one
 * value. Lines keep their numbers.
 */
export function quoteSplitFormulas(text: string): string {
  const tokens = [...new Lexer().lex(text)];
  const output: string[] = [];
  let flowDepth = 0;
  for (let i = 0; i < tokens.length; i++) {
    if (tokens[i] === CST.SCALAR) {
      const last = flowDepth > 0 ? endOfFormula(tokens, i + 1) : i + 1;
      const source = tokens.slice(i + 1, last + 1).filter((token) => token !== CST.SCALAR);
      output.push(last > i + 1 ? `'${source.join('').replaceAll("'", "''")}'` : source.join(''));
      i = last;
    } else if (tokens[i] !== CST.DOCUMENT && tokens[i] !== CST.FLOW_END) {
      if (tokens[i] === '[' || tokens[i] === '{') flowDepth++;
      if (tokens[i] === ']' || tokens[i] === '}') flowDepth--;
      output.push(tokens[i]);
    }
  }
  return output.join('');
}

/** The token that closes the parentheses which the scalar at `first` opens, or `first` if none does. */
function endOfFormula(tokens: readonly string[], first: number): number {
  let open = 0;
  for (let i = first; i < tokens.length && !/^[[\]{}:#]/.test(tokens[i]); i++) {
    open += tokens[i].split('(').length - tokens[i].split(')').length;
    if (open <= 0) return i;
  }
  return first;
}
