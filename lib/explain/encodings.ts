/** Without the `u` flag, so that each half of a surrogate pair is escaped by itself, as JSON has it. */
const BEYOND_PRINTABLE_ASCII = /[\x7f-\uffff]/g

export function toJsonEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`
}

/** The same JSON in printable ASCII. */
export function escapeToAscii(json: string): string {
  return json.replace(BEYOND_PRINTABLE_ASCII, toJsonEscape)
}
