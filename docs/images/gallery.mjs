// Writes docs/gallery.md and its pictures, from the reports of "driftmesh check cases/gallery --out FOLDER".
// A case that is not in the folder keeps its picture.
//   node docs/images/gallery.mjs FOLDER
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';
import { parse } from 'yaml';

const COLUMNS = 3;
/** Where the first view of the last frame would hide what the case is about. */
const VIEWS = {
  'cube-in-sphere': { cut: 'z' },
  'sphere-in-channel': { cut: 'z' },
  'hill-plume': { cut: 'y' },
  'duct-pulse': { moment: 0.5 },
  'piston-front': { moment: 0.3 },
  'spacetime-front': { moment: 0.5 },
  'dam-break': { moment: 0.5 },
  'drop-impact': { moment: 0.8 },
  'bursting-bubble': { moment: 0.6 },
  'dripping-tap': { moment: 0.1 },
  'drops-glance': { moment: 0.3 },
  inkjet: { moment: 0.6 },
  'run-up': { moment: 0.55 },
  'heated-cavity': { field: 'u' },
  'head-on-collision': { moment: 0.3 },
  'retracting-ligament': { moment: 0.1 },
  'oscillating-drop': { cut: 'y' },
  'tesseract-wave': { moment: 0.7 },
};

const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium',
  args: ['--use-angle=swiftshader', '--enable-unsafe-swiftshader'],
});
const page = await browser.newPage({ viewport: { width: 1100, height: 800 } });

async function pictureOf(name) {
  const { cut, field, moment = 1 } = VIEWS[name] ?? {};
  await page.goto(pathToFileURL(resolve(process.argv[2], name, 'report.html')).href);
  await page.addStyleTag({ content: '#stage { border-color: white }' });
  const last = Number(await page.getAttribute('#frame', 'max'));
  if (last > 0) await page.fill('#frame', `${Math.round(moment * last)}`);
  if (last > 0) await page.selectOption('#span', 'one');
  if (field) await page.selectOption('#field', field);
  if (cut) await page.selectOption('#cut', cut);
  const shot = await (await page.waitForSelector('#stage[aria-busy=false]')).screenshot();
  const reduce = async (source) => {
    const image = Object.assign(new Image(), { src: source });
    await image.decode();
    const canvas = Object.assign(document.createElement('canvas'), { width: 480, height: 350 });
    Object.assign(canvas.getContext('2d'), { imageSmoothingQuality: 'high' }).drawImage(image, 0, 0, 480, 350);
    return canvas.toDataURL('image/webp', 0.7).split(',')[1];
  };
  return Buffer.from(await page.evaluate(reduce, `data:image/png;base64,${shot.toString('base64')}`), 'base64');
}

const entries = [];
for (const file of readdirSync('cases/gallery').filter((name) => name.endsWith('.yaml'))) {
  const name = file.replace('.yaml', '');
  const { title } = parse(readFileSync(`cases/gallery/${file}`, 'utf8'));
  if (existsSync(resolve(process.argv[2], name)))
    writeFileSync(`docs/images/gallery/${name}.webp`, await pictureOf(name));
  entries.push(`![](images/gallery/${name}.webp)<br>[\`${name}\`](../cases/gallery/${file})<br>${title}`);
}
await browser.close();

const rows = Array.from({ length: Math.ceil(entries.length / COLUMNS) }, (_, row) =>
  entries.slice(row * COLUMNS, (row + 1) * COLUMNS),
);
writeFileSync(
  'docs/gallery.md',
  `<!-- Written by docs/images/gallery.mjs. -->

# Gallery

\`driftmesh run NAME\` runs one, and \`driftmesh cases NAME\` prints it to start from. Each has expectations, most from an exact or
published answer. They allow about three times the error that the case reaches, and 1e-14 for a volume that is conserved. So a
coarser or altered copy may miss them, and exit with 1: \`--set expect=null\` drops them.

The pictures are from their reports, and show u, the speed, or the quality of the cells.

| | | |
| - | - | - |
${rows.map((row) => `| ${row.join(' | ')} |`).join('\n')}
`,
);
