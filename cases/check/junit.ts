import { writeAtomically } from '../../framework/io/atomic.js';
import { escapeXml, XML_DECLARATION } from '../../framework/io/xml.js';
import type { CheckResult } from './check.js';

const TAGS = {
  passed: undefined,
  failed: 'failure',
  invalid: 'error',
  error: 'error',
  // CI services show a skipped test as green.
  interrupted: 'error',
} as const;

function testCase({ name, file, status, problems, notes, seconds }: CheckResult): string {
  const tag = TAGS[status];
  const opening = `    <testcase classname="driftmesh" name="${escapeXml(name)}" file="${escapeXml(file)}" time="${seconds.toFixed(3)}"`;
  const linesOf = (texts: readonly string[]): string => texts.map(escapeXml).join('\n');
  const content = [
    tag ? `      <${tag} message="${escapeXml(problems[0])}">${linesOf(problems)}</${tag}>\n` : '',
    notes.length > 0 ? `      <system-out>${linesOf(notes)}</system-out>\n` : '',
  ].join('');
  return content ? `${opening}>\n${content}    </testcase>\n` : `${opening}/>\n`;
}

/** One test for each case, in the form that CI services show. */
export function writeJunit(path: string, results: readonly CheckResult[]): void {
  const count = (tag: string): number => results.filter(({ status }) => TAGS[status] === tag).length;
  const time = results.reduce((sum, { seconds }) => sum + seconds, 0).toFixed(3);
  const totals = `tests="${results.length}" failures="${count('failure')}" errors="${count('error')}" skipped="0" time="${time}"`;
  writeAtomically(path, [
    `${XML_DECLARATION}<testsuites ${totals}>\n  <testsuite name="driftmesh check" ${totals}>\n`,
    ...results.map(testCase),
    '  </testsuite>\n</testsuites>\n',
  ]);
}
