// The `stripUncovered` option: a handler is given only what the signature covers.
import { bindsBody } from '../digest/binding.js'
import { fail } from '../errors.js'
import { UNLIMITED } from '../limits.js'
import { hasBody, takeBody } from '../message/hidden-body.js'
import { type RequestChanges, rebuildRequest } from '../message/rebuild.js'
import { parseDictionary, serializeDictionary } from '../message/structured-fields.js'
import { RequestView } from '../message/view.js'
import { isObject, isStringList } from '../options.js'
import { type Component, parseComponent } from '../rfc9421/component.js'

/** A derived component, or the bracketed pseudo-header of another format. */
const NOT_A_FIELD = /^[@(]/
const ORIGIN_OF_URL = /^\w+:\/\/[^/?#]*/
/** The lines of a signature base that hold the origin or the authority. */
const SIGNED_TARGET_URI = /^"@target-uri": (\w+:\/\/[^/?\n]*)/m
const SIGNED_AUTHORITY = /^(?:"@authority"|"host"|host): (.+)$/m

/** What is used of a result. A caller's `verify` function may have copied it, or made one of its own. */
interface Coverage {
  readonly fields: readonly Component[]
  readonly origin: string | undefined
}

/** For a copy of a result that has lost its `origin`. The base still shows which authority was signed. */
function findSignedOrigin(base: unknown, request: Request): string | undefined {
  if (typeof base !== 'string') {
    return undefined
  }
  const own = new URL(request.url)
  const authority = SIGNED_AUTHORITY.exec(base)?.[1]
  const signed = SIGNED_TARGET_URI.exec(base)?.[1] ?? (authority && `${own.protocol}//${authority}`)
  const origin = signed && URL.canParse(signed) ? new URL(signed).origin : undefined
  return origin === own.origin ? undefined : origin
}

function toCoverage(verified: unknown, request: Request): Coverage {
  const { components, origin, base }: Record<string, unknown> = isObject(verified) ? { ...verified } : {}
  const texts = isStringList(components) ? components : []
  return {
    fields: texts.filter((text) => !NOT_A_FIELD.test(text)).map(parseComponent),
    origin: typeof origin === 'string' ? origin : findSignedOrigin(base, request),
  }
}

/** The whole value if any component covers the whole field, or else only the members that `;key` names. */
function coveredPart(value: string, components: readonly Component[]): string {
  const members = new Set(components.map(({ member }) => member))
  if (members.has(undefined)) {
    return value
  }
  return serializeDictionary(new Map([...parseDictionary(value)].filter(([key]) => members.has(key))))
}

function coveredHeaders(headers: Headers, fields: readonly Component[]): Headers {
  const headerFields = fields.filter(({ tr }) => !tr)
  const kept = new Headers()
  for (const name of new Set(headerFields.map((field) => field.name))) {
    const value = headers.get(name)
    const components = headerFields.filter((field) => field.name === name)
    if (value !== null) {
      kept.set(name, coveredPart(value, components))
    }
  }
  return kept
}

/** A stream that passes an empty body, and errors at the first byte of any other. */
function refuseBytes(body: ReadableStream<Uint8Array>): ReadableStream<Uint8Array> {
  async function pull(controller: ReadableStreamDefaultController): Promise<void> {
    const reader = body.getReader()
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      if (chunk.value.length > 0) {
        fail('insufficient_coverage', 'The signature does not cover the body')
      }
    }
    controller.close()
  }
  return new ReadableStream({ pull }, { highWaterMark: 0 })
}

function rebuildWithOnly(request: Request, changes: RequestChanges & { headers: Headers }): Request {
  const stripped = rebuildRequest(request, changes)
  // Bun takes an empty Headers for none given, and keeps the original's.
  for (const [name] of [...stripped.headers]) {
    if (!changes.headers.has(name)) {
      stripped.headers.delete(name)
    }
  }
  return stripped
}

/** The request with only what the signature covers: its headers, their members, and its body. */
export function stripUncovered(request: Request, verified: unknown): Request {
  const { fields, origin } = toCoverage(verified, request)
  const headers = coveredHeaders(request.headers, fields)
  // The authority that was verified is the origin's, not the one that came with the request.
  const url = origin ? request.url.replace(ORIGIN_OF_URL, () => origin) : request.url
  if (origin && headers.has('host')) {
    headers.set('host', new URL(origin).host)
  }
  const isBound = bindsBody(new RequestView(request, { limits: UNLIMITED }), fields)
  const body = hasBody(request) && !isBound ? refuseBytes(takeBody(request)) : undefined
  return rebuildWithOnly(request, { url, headers, body })
}

/** The request with its body, and no headers. */
export function stripHeaders(request: Request): Request {
  return rebuildWithOnly(request, { headers: new Headers() })
}
