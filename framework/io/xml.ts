export const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';

/** Text that is safe in an attribute or between tags. Control characters, which XML cannot hold, become spaces. */
export function escapeXml(text: string): string {
  return text.replace(/\p{Cc}/gu, ' ').replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}
