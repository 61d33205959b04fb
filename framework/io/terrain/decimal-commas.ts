const [SPACE, COMMA, POINT] = [0x20, 0x2c, 0x2e];

/**
 * The text with points for its commas, if those can only be decimal marks, as GIS programs write them in much of Europe:
 * it has no point, and each comma stands alone within a word.
 */
export function withDecimalPoints(text: Buffer): Buffer | undefined {
  if (!text.includes(COMMA) || text.includes(POINT)) return undefined;
  const copy = Buffer.from(text);
  for (let at = 0, hasMark = false; at < text.length; at++) {
    if (text[at] <= SPACE) hasMark = false;
    if (text[at] !== COMMA) continue;
    if (hasMark || !(text[at - 1] > SPACE && text[at + 1] > SPACE)) return undefined;
    hasMark = true;
    copy[at] = POINT;
  }
  return copy;
}
