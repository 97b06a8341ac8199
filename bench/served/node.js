// A node:http server that has every contender, of which each process serves one. The argument is its port.
import { createServer } from 'node:http'
import { createVerifier, importKey, memoryNonceStore } from '../../dist/bundled/index.js'
import { middleware } from '../../dist/bundled/node/index.js'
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
  const described = {
    method,
    target,
    host: headers.host,
    header: (name) => headers[name],
    headers: () => headers,
    readBody: () => readBody(request),
  }
  const body = await check(described)
  response.writeHead(body ? statusFor(JSON.parse(body)) : 401).end()
}

function guardedBy(options, takeBody) {
  const guard = middleware({ verify: createVerifier(options), takeBody })
  const serve = takeBody
    ? ({ verified }, response) => response.writeHead(statusFor(verified.json())).end()
    : application
  return (request, response) =>
    guard(request, response, (error) => (error ? response.destroy() : serve(request, response)))
}

const routes = { unchecked: application }
for (const [alg, jwk] of Object.entries(VERIFYING_KEYS)) {
  const key = await importKey(jwk)
  for (const [name, takeBody] of [
    ['httpseal', false],
    ['takeBody', true],
  ]) {
    routes[`${alg}.${name}`] = guardedBy({ key }, takeBody)
    routes[`${alg}.${name}+nonces`] = guardedBy({ key, nonces: memoryNonceStore() }, takeBody)
  }
  for (const [name, check] of Object.entries(nativeChecks(alg))) routes[`${alg}.${name}`] = checkedBy(check)
}

createServer((request, response) => routes[routeOf(request.url)](request, response)).listen(
  process.argv[2],
  '127.0.0.1',
)
