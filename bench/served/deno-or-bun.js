// The runtime's own server. The argument is its port.
import process from 'node:process'
import { createHandler } from './fetch-routes.js'
import { nativeChecks } from './native.js'

const handler = await createHandler(nativeChecks)
const address = { hostname: '127.0.0.1', port: Number(process.argv[2]) }
if (globalThis.Deno) globalThis.Deno.serve({ ...address, onListen() {} }, handler)
else globalThis.Bun.serve({ ...address, fetch: handler })
