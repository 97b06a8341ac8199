// A JSON-RPC 2.0 service whose groups of methods are open to different keys.
import { createVerifier, guard, keyring, memoryNonceStore } from 'httpseal'
import { createJSONRPCErrorResponse, JSONRPCServer } from 'json-rpc-2.0'

const UNAUTHORIZED = -32001
const FORBIDDEN = -32003
const ABOUT_KEYS = ['unknown_key', 'invalid_key', 'algorithm_mismatch']

function toRpcError({ code }) {
  const data = { code: ABOUT_KEYS.includes(code) ? 'bad_signature' : code }
  return Response.json(createJSONRPCErrorResponse(null, UNAUTHORIZED, 'The signature was refused', data))
}

/** `groups` lists the keys that may call each prefix: `{ orders: [shopKey], admin: [adminKey] }`. */
export function createService(groups) {
  const server = new JSONRPCServer()
  server.addMethod('orders.place', ({ item }, signer) => ({ item, placedBy: signer.keyid }))
  server.addMethod('admin.whoami', (_params, signer) => signer.keyid)

  // It runs for each call of a batch.
  const allowed = new Map(Object.entries(groups))
  server.applyMiddleware(async (next, call, signer) => {
    if (allowed.get(call.method.split('.')[0])?.includes(signer.key)) return next(call, signer)
    return call.id === undefined
      ? null
      : createJSONRPCErrorResponse(call.id, FORBIDDEN, 'This key may not call this method')
  })

  const verify = createVerifier({
    key: keyring(new Set(Object.values(groups).flat())),
    nonces: memoryNonceStore(),
    // With one signature to a request, the codes in ABOUT_KEYS are all that could show which key ids exist.
    unique: true,
  })

  async function serve(request, signer) {
    const answer = await server.receiveJSON(await request.text(), signer)
    return answer ? Response.json(answer) : new Response(null, { status: 204 })
  }

  return guard(serve, { verify, onError: toRpcError })
}
