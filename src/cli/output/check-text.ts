import type { Finding } from '../../domain/check.js';
import { wrapped } from './prose.js';

const LABELS = { pass: 'ok', warn: 'WARN', fail: 'FAIL', skip: '--' } as const;
const [LABEL_WIDTH, NAME_WIDTH] = [6, 18];

export function findingText({ name, status, detail, privateDetail = detail, fix }: Finding): string {
  const lead = LABELS[status].padEnd(LABEL_WIDTH) + `${name} `.padEnd(NAME_WIDTH);
  const said = wrapped(privateDetail.replace(/^the /, 'The '), lead);
  return fix === undefined ? said : `${said}\n${wrapped(fix, '→ '.padStart(LABEL_WIDTH + NAME_WIDTH + 2))}`;
}

export function conclusionText(findings: readonly Finding[]): string {
  const count = (wanted: Finding['status']) => findings.filter(({ status }) => status === wanted).length;
  const tally = [
    [count('pass'), 'passed'],
    [count('warn'), 'with a warning'],
    [count('skip'), 'not checked (--)'],
    [count('fail'), 'failed'],
  ].filter(([number]) => number !== 0);
  return `${count('fail') > 0 ? 'Not ready' : 'Nothing failed'}: ${tally.map((part) => part.join(' ')).join(', ')}.`;
}
