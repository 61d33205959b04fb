import { escape as escapeMarkup } from 'html-escaper';

export const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n';

/** Text that is safe in an attribute or between tags. Control characters, which XML cannot hold, become spaces. */
export const escapeXml = (text: string): string => escapeMarkup(text.replace(/[\p{Cc}\ufffe\uffff]/gu, ' '));
