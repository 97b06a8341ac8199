// A WebSocket server that admits only signed handshakes. Node sends an upgrade past all middleware, so it
// has to be verified here.
import { STATUS_CODES } from 'node:http'
import { refusalResponse } from 'httpseal'
import { fromIncomingMessage } from 'httpseal/node'
import { WebSocketServer } from 'ws'

async function refuse(socket, error) {
  const refusal = refusalResponse(error)
  if (refusal.status >= 500) {
    console.error(error)
  }
  const fields = [...refusal.headers, ['connection', 'close']].map(([name, value]) => `${name}: ${value}\r\n`)
  const head = `HTTP/1.1 ${refusal.status} ${STATUS_CODES[refusal.status]}\r\n${fields.join('')}\r\n`
  socket.end(head + (await refusal.text()), () => socket.destroy())
}

/** The returned server emits `connection` with the WebSocket, the request and the verified signature. */
export function guardUpgrades(server, verifier) {
  // With the `server` option, ws would accept every handshake by itself.
  const sockets = new WebSocketServer({ noServer: true })

  async function upgrade(request, socket, head) {
    let verified
    try {
      verified = await verifier.verify(await fromIncomingMessage(request))
    } catch (error) {
      return refuse(socket, error)
    }
    sockets.handleUpgrade(request, socket, head, (ws) => sockets.emit('connection', ws, request, verified))
  }

  server.on('upgrade', (request, socket, head) => {
    // Node has stopped listening to this socket, so a client that left now would end the process.
    socket.on('error', () => socket.destroy())
    upgrade(request, socket, head).catch((error) => {
      console.error(error)
      socket.destroy()
    })
  })
  return sockets
}
