// Certificates in PEM (RFC 7468 section 5).
import type { Bytes } from '../../bytes.js'
import { fromBase64 } from '../../encodings.js'

const CERTIFICATE_BLOCK = /-----BEGIN CERTIFICATE-----([^-]+)-----END CERTIFICATE-----/g

/** The certificates of a PEM text, in DER. If one is damaged, there are none. */
export function parseCertificates(text: string): Bytes[] {
  try {
    return Array.from(text.matchAll(CERTIFICATE_BLOCK), ([, body = '']) => fromBase64(body))
  } catch {
    return []
  }
}
