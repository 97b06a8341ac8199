// Runs on every runtime: no node: imports, and nothing asynchronous or random at the top level.
import { importSecret, SignatureError } from 'httpseal'
import * as assert from 'uvu/assert'

const agent = globalThis.navigator?.userAgent ?? ''
export const runtime =
  (globalThis.Deno && 'deno') ||
  (globalThis.Bun && 'bun') ||
  (agent === 'Cloudflare-Workers' && 'workerd') ||
  (agent.includes('Chrome') && 'chromium') ||
  (agent.includes('Firefox') && 'firefox') ||
  'node'
export const inBrowser = runtime === 'chromium' || runtime === 'firefox'

export const NOW = 1_800_000_000
export const now = () => NOW
export const utf8 = (text) => new TextEncoder().encode(text)
export const toBase64 = (bytes) => btoa(String.fromCharCode(...new Uint8Array(bytes)))
export const fromBase64 = (text) => Uint8Array.from(atob(text), (char) => char.charCodeAt(0))
export const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms))

export const secret = (keyid = 'k') => importSecret(`a secret for tests, named ${keyid}`, { keyid })

/** The error that a promise rejects with, or that a function throws. */
export async function caught(work) {
  try {
    await (typeof work === 'function' ? work() : work)
  } catch (error) {
    return error
  }
  throw new Error('Expected an error, but there was none')
}

/** Asserts a SignatureError with this code and, if given, matching text. */
export async function refuses(work, code, text) {
  const error = await caught(work)
  assert.ok(error instanceof SignatureError, `Expected ${code}, got ${error?.stack ?? error}`)
  assert.is(error.code, code, `Expected ${code}, got ${error.code}: ${error.message}`)
  if (text) assert.match(error.message, text)
  return error
}

/** Asserts a TypeError: a mistake in the options. */
export async function misuse(work, text) {
  const error = await caught(work)
  assert.ok(error instanceof TypeError, `Expected a TypeError, got ${error}`)
  if (text) assert.match(error.message, text)
}

/** A plain message as a Fetch object. The body goes as bytes, so that no Content-Type is added. */
export function asFetch({ method, url, status, headers, body }) {
  const bytes = typeof body === 'string' ? utf8(body) : (body ?? null)
  return url ? new Request(url, { method, headers, body: bytes }) : new Response(bytes, { status, headers })
}

/** Whether a Fetch object on this runtime keeps all of a plain message's headers. A browser forbids several. */
export function fetchCanHold(message) {
  const { headers } = asFetch(message)
  return message.headers.every(([name]) => headers.has(name))
}

/** The options for fast-check: a fixed seed in CI, and FUZZ_RUNS runs from a new one under `npm run fuzz`. */
export function runs(count = 100) {
  const env = runtime === 'node' ? process.env : {}
  return env.FUZZ_RUNS
    ? { numRuns: Number(env.FUZZ_RUNS), seed: Number(env.FUZZ_SEED) }
    : { numRuns: count, seed: 9421 }
}

export const URL_A = 'https://api.example/p'
export const get = (headers = [], url = URL_A) => ({ method: 'GET', url, headers })
export const post = (body = '{"n":1}', headers = []) => ({ method: 'POST', url: URL_A, headers, body })

/** A plain message with one field replaced, or removed if `value` is undefined. */
export const withHeader = (message, name, value) => ({
  ...message,
  headers: [
    ...message.headers.filter(([other]) => other !== name),
    ...(value === undefined ? [] : [[name, value]]),
  ],
})

export const headerOf = (message, name) => new Headers(message.headers).get(name)

/** A stream of these chunks, or without end; `state` counts what was pulled. */
export function streamOf(chunks, state = {}) {
  state.pulled = 0
  const pull = (controller) => {
    const chunk = chunks ? chunks[state.pulled] : new Uint8Array(65536)
    state.pulled++
    if (chunk instanceof Error) controller.error(chunk)
    else if (chunk !== undefined) controller.enqueue(typeof chunk === 'string' ? utf8(chunk) : chunk)
    else controller.close()
  }
  const cancel = () => {
    state.cancelled = true
  }
  return new ReadableStream({ pull, cancel }, { highWaterMark: 0 })
}

/** A Fetch request with a plain request's head and a streamed body. */
export function streamed({ method, url, headers }, body) {
  if ('body' in Request.prototype) return new Request(url, { method, headers, body, duplex: 'half' })
  // Firefox's Request cannot hold a stream, so there it is one such as a polyfill makes.
  const holder = new Response(body)
  return Object.defineProperties(new Request(url, { method, headers }), {
    body: { get: () => holder.body },
    bodyUsed: { get: () => holder.bodyUsed },
    text: { value: () => holder.text() },
    clone: { value: () => streamed({ method, url, headers }, holder.clone().body), configurable: true },
  })
}

export const gzip = async (text) =>
  new Uint8Array(
    await new Response(streamOf([text]).pipeThrough(new CompressionStream('gzip'))).arrayBuffer(),
  )

/** Runs `work(logged)` while `console.error` adds its last argument to `logged` and prints nothing. */
export async function withLog(work) {
  const { error } = console
  const logged = []
  console.error = (...args) => logged.push(args.at(-1))
  try {
    return await work(logged)
  } finally {
    console.error = error
  }
}
