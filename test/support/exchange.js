// Node only. A client that shows all of a response as it came over the wire.
import { request as httpRequest } from 'node:http'

const toLines = (raw) => raw.flatMap((name, at) => (at % 2 ? [] : [[name, raw[at + 1]]]))

/**
 * Sends a plain request on a connection of its own. With `Expect`, the body waits to be asked for.
 * `isWhole` is false if the response broke off, and `status` is undefined if none came.
 */
export function exchange({ method, url, headers, body }, { onData } = {}) {
  return new Promise((resolve) => {
    const fields = Object.fromEntries(headers)
    const request = httpRequest(url, { method, headers: fields, agent: false })
    const interim = []
    let hasResponse = false
    request.on('information', ({ statusCode, headers: { link } }) => interim.push([statusCode, link]))
    request.on('error', () => hasResponse || resolve({ interim, isWhole: false }))
    request.on('response', (response) => {
      hasResponse = true
      const chunks = []
      response.on('data', (chunk) => {
        chunks.push(chunk)
        onData?.(chunk, request)
      })
      response.on('error', () => {})
      response.on('close', () => {
        request.destroy()
        resolve({
          interim,
          status: response.statusCode,
          reason: response.statusMessage,
          headers: toLines(response.rawHeaders),
          body: Buffer.concat(chunks),
          trailers: toLines(response.rawTrailers),
          isWhole: response.complete,
        })
      })
    })
    if (fields.expect) {
      request.once('continue', () => request.end(body))
    } else {
      request.end(body)
    }
  })
}

/** A promise, with its `resolve` as a member. */
export function signal() {
  let resolve
  const promise = new Promise((given) => {
    resolve = given
  })
  return Object.assign(promise, { resolve })
}
