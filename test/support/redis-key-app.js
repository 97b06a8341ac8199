// A process that looks up one key through Redis, and prints its keyid and the number of fetches.
// Arguments: the client's name, Redis's port, the key set that its server has, and perhaps `forget`.
import { remoteKeySet } from 'httpseal/jwks'
import { redisKeyCache } from 'httpseal/redis'
import { Redis } from 'ioredis'
import { createClient } from 'redis'

const [kind, port, set, action] = process.argv.slice(2)
const socket = { host: '127.0.0.1', port: Number(port) }
const keyPrefix = 'app:'
const client =
  kind === 'ioredis'
    ? new Redis({ ...socket, keyPrefix, lazyConnect: true })
    : createClient({ socket, keyPrefix })
await client.connect()

let fetches = 0
function fetch() {
  fetches++
  return new Response(set)
}
const keys = remoteKeySet('https://keys.example/', { fetch, cache: redisKeyCache(client) })
const key = await keys({ params: { keyid: 'a' } })
if (action === 'forget') await keys.forget()
console.log(key?.keyid, fetches)
process.exit()
