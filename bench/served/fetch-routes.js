// A Fetch handler that has every contender, of which each process serves one.
import { createVerifier, guard, importKey, memoryNonceStore } from '../../dist/index.js'
import { routeOf, statusFor, VERIFYING_KEYS } from './job.js'

const application = async (request) => new Response(null, { status: statusFor(await request.json()) })

const checkedBy = (check) => async (request) => {
  const { method, headers } = request
  const { host, pathname, search } = new URL(request.url)
  const described = {
    request,
    method,
    host,
    target: pathname + search,
    header: (name) => headers.get(name),
    headers: () => Object.fromEntries(headers),
    readBody: async () => new Uint8Array(await request.arrayBuffer()),
  }
  const body = await check(described)
  return new Response(null, { status: body ? statusFor(JSON.parse(new TextDecoder().decode(body))) : 401 })
}

const taking = (_request, verified) => new Response(null, { status: statusFor(verified.json()) })
const guardedBy = (options, takeBody) =>
  guard(takeBody ? taking : application, { verify: createVerifier(options), takeBody })

/** `checksFor(alg)` gives the floor and the peer that fit the runtime. */
export async function createHandler(checksFor) {
  const routes = {}
  for (const [alg, jwk] of Object.entries(VERIFYING_KEYS)) {
    const key = await importKey(jwk)
    for (const [name, takeBody] of [
      ['httpseal', false],
      ['takeBody', true],
    ]) {
      routes[`${alg}.${name}`] = guardedBy({ key }, takeBody)
      routes[`${alg}.${name}+nonces`] = guardedBy({ key, nonces: memoryNonceStore() }, takeBody)
    }
    for (const [name, check] of Object.entries(await checksFor(alg)))
      routes[`${alg}.${name}`] = checkedBy(check)
  }
  return (request) => routes[routeOf(request.url.slice(request.url.indexOf('/', 'http://'.length)))](request)
}
