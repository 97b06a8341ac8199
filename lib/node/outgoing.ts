import type { ServerResponse } from 'node:http'
import type { Http2ServerResponse } from 'node:http2'
import { groupLines } from '../message/fields.js'
import type { Fields, PlainResponse } from '../message/types.js'

export type NodeResponse = ServerResponse | Http2ServerResponse

type Method = (...args: unknown[]) => unknown
type Patched = Record<'writeHead' | 'flushHeaders' | 'write' | 'end', Method>

/** Sets each field, in place of any of the same name. */
export function setHeaders(response: NodeResponse, fields: Fields): void {
  for (const [name, lines] of groupLines(fields)) {
    // An unchanged field keeps its letter case.
    const current = [response.getHeader(name) ?? []].flat()
    if (current.length !== lines.length || current.join('\n') !== lines.join('\n')) {
      response.setHeader(name, lines.length > 1 ? lines : (lines[0] as string))
    }
  }
}

// `writeHead` takes a record, a list of pairs, or names and values in turn.
const toFields = (given: unknown): Fields =>
  Array.isArray(given) && !Array.isArray(given[0])
    ? given.flatMap((name, at) => (at % 2 ? [] : [[name, given[at + 1]]]))
    : ((given ?? {}) as Fields)

/**
 * Holds back all that is written to a response until it ends, since the signature goes in the head
 * and covers the body. `failed` is called, with nothing sent, if it cannot be signed.
 */
export function signOnEnd(
  response: NodeResponse,
  sign: (message: PlainResponse) => Promise<PlainResponse>,
  failed: (error: unknown) => void,
): void {
  const target = response as unknown as Patched
  const { end } = target
  const chunks: Uint8Array[] = []
  let state: 'new' | 'writing' | 'ended' | 'released' = 'new'

  // Frameworks read these to know whether the request has been answered.
  const pretend = (name: string) => Object.defineProperty(response, name, { value: true, configurable: true })
  function release(): void {
    state = 'released'
    for (const name of ['headersSent', 'writableEnded']) Reflect.deleteProperty(response, name)
  }

  function hold(name: keyof Patched, held: Method): void {
    const original = target[name]
    target[name] = (...args) => (state === 'released' ? original.apply(response, args) : held(...args))
  }

  function take([chunk, encoding]: unknown[]): void {
    // Through the response, so that other middleware's hooks on the head run before it is signed.
    if (state === 'new') target.writeHead(response.statusCode)
    if (typeof chunk === 'string')
      chunks.push(Buffer.from(chunk, typeof encoding === 'string' ? (encoding as BufferEncoding) : 'utf8'))
    else if (chunk && typeof chunk !== 'function') chunks.push(Buffer.from(chunk as Uint8Array))
  }

  async function finish(callback: unknown): Promise<void> {
    const status = response.statusCode
    const body = status === 204 || status === 304 ? undefined : Buffer.concat(chunks)
    try {
      const signed = await sign({ status, headers: response.getHeaders() as Fields, body })
      release()
      response.statusCode = status
      setHeaders(response, signed.headers)
      end.call(response, body, callback)
    } catch (error) {
      release()
      if (!response.headersSent) for (const name of response.getHeaderNames()) response.removeHeader(name)
      response.statusCode = 500
      failed(error)
    }
  }

  hold('writeHead', (status, ...rest) => {
    if (state !== 'new') return response
    response.statusCode = status as number
    if (typeof rest[0] === 'string') response.statusMessage = rest.shift() as string
    setHeaders(response, toFields(rest[0] ?? rest[1]))
    state = 'writing'
    return pretend('headersSent')
  })
  hold('flushHeaders', () => take([]))
  hold('write', (...args) => {
    if (state !== 'ended') take(args)
    const callback = args.at(-1)
    if (typeof callback === 'function') process.nextTick(callback)
    return true
  })
  hold('end', (...args) => {
    if (state === 'ended') return response
    take(args)
    state = 'ended'
    void finish(args.find((argument) => typeof argument === 'function'))
    return pretend('writableEnded')
  })
}
