// Node only. Everything here listens on loopback.
import { spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { connect } from 'node:net'
import { getRequestListener } from '@hono/node-server'
import { sleep } from './helpers.js'

/** Runs `use(origin)` while `server` listens on a free port. */
export async function withServer(server, use) {
  const sockets = new Set()
  server.on('connection', (socket) => sockets.add(socket))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  try {
    return await use(`http://127.0.0.1:${server.address().port}`)
  } finally {
    for (const socket of sockets) socket.destroy()
    server.close()
  }
}

/** The same, for a Node request listener. */
export const withListener = (listener, use) => withServer(createServer(listener), use)

/** The same, for a Fetch handler. */
export const withHandler = (handler, use) =>
  withListener(getRequestListener(handler, { overrideGlobalObjects: false }), use)

export const freePort = () => withServer(createServer(), (origin) => Number(new URL(origin).port))

export async function untilListening(port) {
  for (let tries = 0; tries < 400; tries++) {
    const socket = connect(port, '127.0.0.1')
    const open = await once(socket, 'connect').then(
      () => true,
      () => false,
    )
    socket.destroy()
    if (open) return
    await sleep(50)
  }
  throw new Error(`Nothing listens on port ${port}`)
}

/** A reason to skip, if the program is not installed. */
export const absent = (program) => (spawnSync(program, ['-v']).error ? `${program} is not installed` : '')
