import { SignatureError } from '../errors.js'
import { rebuildRequest } from '../message/rebuild.js'
import { parseDictionary, serializeDictionary } from '../message/structured-fields.js'
import { parseWanted } from '../rfc9421/component.js'
import { COVERS_BODY, ORIGIN, type Verified } from '../verify/options.js'

function coveredHeaders(headers: Headers, components: readonly string[]): Headers {
  const kept = new Headers()
  // Other formats name their pseudo-headers in brackets.
  const fields = components.filter((text) => !/^[@(]/.test(text)).map((text) => parseWanted(text).component)
  for (const name of new Set(fields.filter(({ tr }) => !tr).map((field) => field.name))) {
    const value = headers.get(name)
    if (value === null) continue
    const members = new Set(
      fields.filter((field) => field.name === name && !field.tr).map(({ member }) => member),
    )
    const whole = members.has(undefined)
    kept.set(
      name,
      whole
        ? value
        : serializeDictionary(new Map([...parseDictionary(value)].filter(([key]) => members.has(key)))),
    )
  }
  return kept
}

/** Passes an empty body, and errors at the first byte of any other. */
function refuseBytes(body: ReadableStream<Uint8Array>): ReadableStream<Uint8Array> {
  const pull = async (controller: ReadableStreamDefaultController) => {
    const reader = body.getReader()
    for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
      if (chunk.value.length)
        throw new SignatureError('insufficient_coverage', 'The signature does not cover the body')
    }
    controller.close()
  }
  return new ReadableStream({ pull }, { highWaterMark: 0 })
}

/** The request with only what the signature covers: its headers, their members, and its body. */
export function stripUncovered(request: Request, verified: Partial<Verified>): Request {
  const origin = verified[ORIGIN]
  const headers = coveredHeaders(request.headers, verified.components ?? [])
  // The authority that was verified is the origin's, not the one that came with the request.
  const url = origin && request.url.replace(/^\w+:\/\/[^/?#]*/, () => origin)
  if (origin && headers.has('host')) headers.set('host', new URL(origin).host)
  const body = request.body && !verified[COVERS_BODY] ? refuseBytes(request.body) : undefined
  const stripped = rebuildRequest(request, { url, headers, body })
  // Bun takes an empty Headers for none given, and keeps the original's.
  for (const [name] of [...stripped.headers]) if (!headers.has(name)) stripped.headers.delete(name)
  return stripped
}
