// Keeps keys and signatures out of a report, which may be saved or published by CI.

import { visible } from '../explain/hint.js'
import type { FieldLine } from '../message/types.js'
import { type TrialMessage, targetOf } from './trial.js'

const REMOVED = '[removed]'
/** Base64 or hex, perhaps escaped for JSON or a URL, that is as long as the shortest signature. */
const ENCODED_BYTES = /[\w+/\\%=-]{43,}/g
/** The value of a member of Signature, whether it is well formed or not. */
const SIGNATURE_VALUE = /(?<==[:"]?)[\w+/-]{16,}=*/g
const LONGEST_QUOTE = 300

/** An implementation's own words, which may repeat what it was sent or the signature that it expected. */
export function redactPeer(text: string): string {
  return text.replace(ENCODED_BYTES, REMOVED)
}

export function quotePeer(text: string): string {
  const redacted = redactPeer(text.trim())
  return `'${visible(redacted.slice(0, LONGEST_QUOTE))}${redacted.length > LONGEST_QUOTE ? '...' : ''}'`
}

export function withoutSignatures(fields: readonly FieldLine[]): FieldLine[] {
  return fields.map(([name, value]) => [
    name,
    name.toLowerCase() === 'signature' ? value.replace(SIGNATURE_VALUE, REMOVED) : value,
  ])
}

export function withoutTexts(text: string, secrets: readonly string[]): string {
  return secrets.reduce((rest, secret) => rest.replaceAll(secret, REMOVED), text)
}

/** A message as HTTP/1.1 has it, with the body's length in place of the body. */
export function toMessageLines(message: TrialMessage, showFields = withoutSignatures): string[] {
  const { headers, trailers = [], body } = message
  const toLines = (fields: FieldLine[]) => showFields(fields).map(([name, value]) => `${name}: ${value}`)
  return [
    'status' in message ? `HTTP/1.1 ${message.status}` : `${message.method} ${targetOf(message)} HTTP/1.1`,
    ...toLines(headers),
    ...(body?.length ? [`(a body of ${body.length} bytes)`] : []),
    ...toLines(trailers),
  ]
}
