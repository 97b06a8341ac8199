// A fediverse server's documents behind an injected fetch. Runs on every runtime.
import { keyServer } from './key-server.js'

export const ACTIVITY_JSON = 'application/activity+json'
export const ALICE = 'https://sender.example/users/alice'

/** A route that serves this JSON under a media type. */
export const served =
  (json, type = ACTIVITY_JSON) =>
  () =>
    new Response(JSON.stringify(json), { headers: { 'content-type': type } })

/** `documents` maps a URL to JSON, or to a function that returns a Response. `set` replaces one. */
export function fediverse(documents = {}) {
  const server = keyServer()
  function set(url, document) {
    server.routes[url] = typeof document === 'function' ? document : served(document)
  }
  for (const [url, document] of Object.entries(documents)) set(url, document)
  return { ...server, set }
}

export const person = (id, members) => ({
  '@context': ['https://www.w3.org/ns/activitystreams', 'https://w3id.org/security/v1'],
  id,
  type: 'Person',
  inbox: `${id}/inbox`,
  ...members,
})
