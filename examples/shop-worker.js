// A Cloudflare Worker that takes UCP agents, bots and its own customers on one route. Its variables are:
//
//   ORIGIN      the address that senders use, such as https://shop.example
//   PLATFORMS   a JSON list of the origins whose UCP agents may order
//   BOTS        a JSON list of the origins whose bots may read
//   CUSTOMERS   a JSON list of { keyid, publicPem, name }
//
// It does not refuse a replay. For that, give the verifiers a store that all instances share: see docs/replay.md.
import { env } from 'cloudflare:workers'
import { createVerifier, guard, importKey, oneOf } from 'httpseal'
import * as ucp from 'httpseal/ucp'
import * as webBotAuth from 'httpseal/web-bot-auth'

const CATALOG = ['tea', 'coffee']

async function findCustomer({ keyid }) {
  const customer = env.CUSTOMERS.find((one) => one.keyid === keyid)
  return customer && { key: await importKey(customer.publicPem, { keyid }), account: { name: customer.name } }
}

// The first that recognizes a request decides. A UCP agent may sign as a bot too, so UCP comes before Web Bot Auth.
// The core recognizes any signature, so it comes last.
const verify = oneOf({
  shopper: ucp.createVerifier({ origin: env.ORIGIN, allow: env.PLATFORMS }),
  bot: webBotAuth.createVerifier({ origin: env.ORIGIN, allow: env.BOTS }),
  customer: createVerifier({ origin: env.ORIGIN, key: findCustomer }),
})

function findItem(signer) {
  try {
    return CATALOG.find((item) => item === signer.json().item)
  } catch {
    return undefined
  }
}

function serve(request, signer) {
  if (request.method !== 'POST') {
    return Response.json({ via: signer.via, catalog: CATALOG })
  }
  // A bot's signature says who it is, but need not cover the method, the path or the body.
  if (signer.via === 'bot') {
    return Response.json({ error: 'A bot may only read' }, { status: 403 })
  }
  const item = findItem(signer)
  if (!item) {
    return Response.json({ error: 'An order needs an item of the catalog' }, { status: 400 })
  }
  const buyer = signer.via === 'customer' ? signer.account.name : signer.identity.profile
  return Response.json({ via: signer.via, buyer, item }, { status: 201 })
}

export default { fetch: guard(serve, { verify, takeBody: true }) }
