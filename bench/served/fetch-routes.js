// Every contender behind one Fetch handler.
import { guard, importKey, memoryNonceStore } from '../../dist/index.js'
import { routeOf, statusFor, VERIFYING_KEYS } from './job.js'

const application = async (request) => new Response(null, { status: statusFor(await request.json()) })

const checkedBy = (check) => async (request) => {
  const body = new Uint8Array(await request.arrayBuffer())
  const { method, headers } = request
  const { host, pathname, search } = new URL(request.url)
  const described = {
    request,
    method,
    host,
    target: pathname + search,
    header: (name) => headers.get(name),
    headers: () => Object.fromEntries(headers),
  }
  const isValid = await check(described, body)
  return new Response(null, { status: isValid ? statusFor(JSON.parse(new TextDecoder().decode(body))) : 401 })
}

/** `checksFor(alg)` gives the floor and the peer that fit the runtime. */
export async function createHandler(checksFor) {
  const routes = {}
  for (const [alg, jwk] of Object.entries(VERIFYING_KEYS)) {
    const key = await importKey(jwk)
    routes[`${alg}.unchecked`] = application
    routes[`${alg}.httpseal`] = guard(application, { verify: { key } })
    routes[`${alg}.httpseal+nonces`] = guard(application, { verify: { key, nonces: memoryNonceStore() } })
    for (const [name, check] of Object.entries(await checksFor(alg)))
      routes[`${alg}.${name}`] = checkedBy(check)
  }
  return (request) => routes[routeOf(request.url.slice(request.url.indexOf('/', 'http://'.length)))](request)
}
