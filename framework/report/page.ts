import { escapeXml } from '../io/xml.js';
import { VERSION } from '../version.js';

/** The page loads nothing from anywhere. */
const POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";

const STYLE = `
body { margin: 0 auto; padding: 16px 24px 40px; max-width: 1400px; font: 14px/1.45 system-ui, sans-serif; color: #1c2330; background: #fff }
h1 { font-size: 22px; margin: 0; overflow-wrap: anywhere }
h2 { font-size: 15px; margin: 22px 0 6px }
header p, small, footer { color: #5b6575 }
header p { margin: 2px 0 14px }
footer { margin-top: 28px; font-size: 12px }
main { display: grid; grid-template-columns: minmax(0, 1fr) 330px; gap: 0 28px }
aside h2:first-child { margin-top: 0 }
@media (max-width: 900px) { main { display: block } }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
aside table { width: 100% }
td, th { padding: 2px 14px 2px 0; border-bottom: 1px solid #e6e9ef; text-align: left; overflow-wrap: anywhere }
.wide { overflow-x: auto } .wide td, .wide th { white-space: nowrap }
.pass { color: #0a7a3d; font-weight: 600 } .fail { color: #c02626; font-weight: 600 }
.note { padding: 6px 10px; background: #fff6df; border-radius: 4px; overflow-wrap: anywhere } .note.fail { background: #fde8e8; font-weight: 400 }
#notes { max-height: 280px; overflow-y: auto } #notes p { margin: 0 0 4px }
.bar { display: block; height: 10px; background: #0072b2 }
#stage { position: relative; height: min(66vh, 680px); min-height: 320px; border: 1px solid #d5dae3; border-radius: 4px; overflow: hidden }
#stage canvas { display: block }
.controls { display: flex; flex-wrap: wrap; align-items: center; gap: 6px 14px; margin-top: 8px }
.controls [hidden], .controls[hidden] { display: none }
#frame, #depth { flex: 1; min-width: 120px }
#play { width: 64px } output { min-width: 110px; font-variant-numeric: tabular-nums }
#legend { margin-top: 8px; font-size: 12px } #ramp { height: 12px }
#ticks, .ends { display: flex; justify-content: space-between; font-size: 12px }
#histogram { display: flex; align-items: end; gap: 1px; height: 80px; border-bottom: 1px solid #5b6575 }
#histogram div { flex: 1; background: #0072b2 }
.plots { display: grid; grid-template-columns: repeat(auto-fill, minmax(300px, 1fr)); gap: 8px 20px }
figure { margin: 0 } figcaption { font-weight: 600; overflow-wrap: anywhere }
svg text { font-size: 11px; fill: #5b6575 } .grid { stroke: #e6e9ef } .cursor[x1] { stroke: #d55e00 }
`;

/** `subtitle` and `body` are HTML. */
export function page(title: string, subtitle: string, body: readonly string[]): string[] {
  return [
    '<!doctype html>\n<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">',
    `<meta http-equiv="Content-Security-Policy" content="${POLICY}"><title>${escapeXml(title)}</title><style>${STYLE}</style></head>\n`,
    `<body><header><h1>${escapeXml(title)}</h1><p>${subtitle}</p></header>\n`,
    ...body,
    `\n<footer>driftmesh ${VERSION}</footer></body></html>\n`,
  ];
}

/** Of plain text. */
export function htmlTable(rows: readonly (readonly string[])[], header?: readonly string[]): string {
  const line = (tag: string, row: readonly string[]): string =>
    `<tr>${row.map((text) => `<${tag}>${escapeXml(text)}</${tag}>`).join('')}</tr>`;
  return `<table>${header ? line('th', header) : ''}${rows.map((row) => line('td', row)).join('')}</table>`;
}

export const noteBox = (text?: string): string => (text ? `<p class="note">${escapeXml(text)}</p>` : '');
export const failureBox = (text?: string): string => (text ? `<p class="note fail">${escapeXml(text)}</p>` : '');
