// A key server behind an injected fetch. Nothing here opens a socket.
import { exportPublicJwk, generateKey } from 'httpseal'
import { NOW } from './helpers.js'

/** `routes` maps a URL to text, to JSON, or to a function that returns a Response. */
export function keyServer(routes = {}) {
  const calls = []
  async function fetch(url, init) {
    calls.push(url)
    const route = routes[url]
    if (typeof route === 'function') return route(init)
    if (route === undefined) return new Response(null, { status: 404 })
    return new Response(typeof route === 'string' ? route : JSON.stringify(route))
  }
  return { routes, calls, fetch }
}

export function movingClock() {
  const clock = { time: NOW, now: () => clock.time }
  return clock
}

export const edKey = (keyid) => generateKey('ed25519', { keyid, extractable: true })
export const setOf = async (...keys) => ({ keys: await Promise.all(keys.map(exportPublicJwk)) })
export const privateJwk = async (key) => {
  const { key_ops: _, ext: __, ...jwk } = await crypto.subtle.exportKey('jwk', key.cryptoKey)
  return { ...jwk, ...(await exportPublicJwk(key)) }
}

export const get = (headers = {}, url = 'https://api.example/things') => ({ method: 'GET', url, headers })
export const withHeaders = (message, headers) => ({ ...message, headers: { ...message.headers, ...headers } })
