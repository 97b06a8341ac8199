// The bytes that a parser or an adapter has left on a request.
import { fail } from '../errors.js'
import { type HeaderSource, toHeaderLines, valuesOf } from './field-lines.js'

/** NestJS and Google's functions framework set `rawBody`. `express.raw` and `serverless-http` set `body`. */
const KEEPING_PROPERTIES = ['rawBody', 'body']

const NO_ENCODING = /^(identity)?$/i

/** Only bytes count: text has been decoded, and an object parsed. */
export function listKeptBodies(request: object): Uint8Array[] {
  // A getter is not called, since it may run a parser.
  const values = KEEPING_PROPERTIES.map((name) => Object.getOwnPropertyDescriptor(request, name)?.value)
  // Under a test runner, a Buffer may be from another realm, and so be no `Uint8Array` of ours.
  return values.filter((value) => Buffer.isBuffer(value) || value instanceof Uint8Array)
}

/** A handler may read any of them, so each must be the body that is verified. */
export function checkKeptBodiesAre(body: Uint8Array, request: object): void {
  if (!listKeptBodies(request).every((kept) => Buffer.compare(kept, body) === 0)) {
    fail('body_unavailable', 'The request holds two different bodies: mount httpseal before what changes one')
  }
}

/** A parser goes by `headers`, which middleware can change, so the field counts there and as it was sent. */
function isEncoded(request: HeaderSource): boolean {
  const sent = valuesOf(toHeaderLines(request), 'content-encoding')
  const seenByParser = request.headers?.['content-encoding'] ?? ''
  return [...sent, seenByParser].some((coding) => !NO_ENCODING.test(coding))
}

export function findDeclaredLength({ headers }: HeaderSource): number | undefined {
  const length = headers?.['content-length']
  return length === undefined ? undefined : Number(length)
}

export function failAlreadyRead(): never {
  fail(
    'body_unavailable',
    'A body parser already read the body: mount httpseal before it, as in app.use(middleware(options), express.json())',
  )
}

/** The body of a request that had one, and whose stream has nothing more to give. */
export function toKeptBody(request: HeaderSource): Uint8Array {
  const [kept] = listKeptBodies(request)
  // There was a body, so an empty Buffer is only a placeholder.
  if (!kept || kept.length === 0) {
    failAlreadyRead()
  }
  // Parsers keep what they have inflated, and a digest is over the bytes as sent (RFC 9530 section 2).
  if (isEncoded(request)) {
    fail(
      'body_unavailable',
      'A body parser already read a body with a Content-Encoding, and may have decoded it: mount httpseal before it',
    )
  }
  if (kept.length !== (findDeclaredLength(request) ?? kept.length)) {
    failAlreadyRead()
  }
  checkKeptBodiesAre(kept, request)
  return kept
}
