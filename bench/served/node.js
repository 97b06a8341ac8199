// Every contender on one node:http server. The argument is its port.
import { createServer } from 'node:http'
import { importKey, memoryNonceStore } from '../../dist/index.js'
import { middleware } from '../../dist/node/index.js'
import { routeOf, statusFor, VERIFYING_KEYS } from './job.js'
import { nativeChecks } from './native.js'

function readBody(request) {
  return new Promise((resolve) => {
    const chunks = []
    request.on('data', (chunk) => chunks.push(chunk)).on('end', () => resolve(Buffer.concat(chunks)))
  })
}

async function application(request, response) {
  response.writeHead(statusFor(JSON.parse(await readBody(request)))).end()
}

const checkedBy = (check) => async (request, response) => {
  const { method, url: target, headers } = request
  const body = await readBody(request)
  const described = {
    method,
    target,
    host: headers.host,
    header: (name) => headers[name],
    headers: () => headers,
  }
  response.writeHead((await check(described, body)) ? statusFor(JSON.parse(body)) : 401).end()
}

function guardedBy(verify) {
  const guard = middleware({ verify })
  return (request, response) =>
    guard(request, response, (error) => (error ? response.destroy() : application(request, response)))
}

const routes = {}
for (const [alg, jwk] of Object.entries(VERIFYING_KEYS)) {
  const key = await importKey(jwk)
  routes[`${alg}.unchecked`] = application
  routes[`${alg}.httpseal`] = guardedBy({ key })
  routes[`${alg}.httpseal+nonces`] = guardedBy({ key, nonces: memoryNonceStore() })
  for (const [name, check] of Object.entries(nativeChecks(alg))) routes[`${alg}.${name}`] = checkedBy(check)
}

createServer((request, response) => routes[routeOf(request.url)](request, response)).listen(
  process.argv[2],
  '127.0.0.1',
)
