// A guarded server process whose nonces are in Redis. Arguments: the client's name, and Redis's port.
import { createServer } from 'node:http'
import { middleware } from 'httpseal/node'
import { redisNonceStore } from 'httpseal/redis'
import { Redis } from 'ioredis'
import { createClient } from 'redis'
import { secret } from './helpers.js'

const [kind, port] = process.argv.slice(2)
const socket = { host: '127.0.0.1', port: Number(port) }
const client = kind === 'ioredis' ? new Redis({ ...socket, lazyConnect: true }) : createClient({ socket })
await client.on('error', () => {}).connect()

const nonces = redisNonceStore(client, { timeout: 2000 })
const guarded = middleware({ verify: { key: await secret(), origin: 'https://api.example', nonces } })
const server = createServer((request, response) =>
  guarded(request, response, (error) => response.writeHead(error ? 500 : 200).end()),
)
server.listen(0, '127.0.0.1', () => process.send(server.address().port))
process.on('disconnect', () => process.exit())
