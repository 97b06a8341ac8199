// A client over any `fetch`: the runtime's, another library's, or a wrapper that leads back to the client itself.
import type { Fetch } from '../client/options.js'
import type { ClientPolicy } from '../client/policy.js'
import {
  type Call,
  type FetchInput,
  findUnsendableStream,
  type HopPolicy,
  readIntoInit,
  toCall,
} from '../hops/call.js'
import { acceptResponse, followHops } from '../hops/follow.js'
import type { Exchange, Sender } from '../hops/hop.js'
import { hasForeignBody, readForeignBody } from './foreign-body.js'
import { Transport } from './global-fetch.js'

/** Sends a request as it is, for a call that a wrapper of the global `fetch` has handed back to the client. */
async function passOn({ request, init }: Call, transport: Transport): Promise<Exchange> {
  const { referrer, referrerPolicy } = request
  const transmission = { request, init: { referrer, referrerPolicy, ...init }, isStreamed: false }
  return { request, response: await transport.sendBeneath(transmission) }
}

/** `createSender` makes the sender for one call. */
export function createClient({ fetch, ...own }: ClientPolicy, createSender: () => Sender): Fetch {
  const transport = new Transport(client, fetch)
  const policy: HopPolicy = {
    ...own,
    send: (transmission, unsigned) => transport.send(transmission, unsigned),
  }

  async function client(input: FetchInput, given?: RequestInit): Promise<Response> {
    const init = hasForeignBody(given) ? await readForeignBody(given) : given
    const stream = findUnsendableStream(input, init)
    const call = toCall(policy, input, stream ? await readIntoInit(stream, input, init) : init)
    switch (transport.recognize(call.request, input)) {
      case 'none':
        return await followHops(call, createSender())
      case 'certain':
        // The call that sent it verifies the response.
        return (await passOn(call, transport)).response
      case 'likely':
        // It may be the application's own, so it is verified. It may be a hop to a stranger, so it is not signed.
        return await acceptResponse(call, await passOn(call, transport))
    }
  }

  return client
}
