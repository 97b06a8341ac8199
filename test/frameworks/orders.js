// What every recipe must do. `send(request)` delivers a plain request, and gives the `status` and `text` of the answer.

import * as assert from 'uvu/assert'
import { signRequest } from '../../dist/index.js'
import { key } from './project.js'

export const ORIGIN = 'https://api.example'
export const QUERY = '?q=a%20b&ids=1,2&flag'

/** Serializing the parsed value again gives other bytes. */
const ORDER = '{ "dish": "crème",  "count": 2.0 }'

export function order(target, more) {
  const headers = [['content-type', 'application/json']]
  return { method: 'POST', url: ORIGIN + target, headers, body: ORDER, ...more }
}

export const signed = (target, more) => signRequest(order(target, more), { key })

/** Delivers to a server on loopback, as a proxy for the public origin would. */
export function overHttp(origin) {
  return async ({ url, ...init }) => {
    const response = await fetch(url.replace(ORIGIN, origin), init)
    return { status: response.status, text: await response.text(), headers: response.headers }
  }
}

export function checkAdmitted({ status, text }, expected = JSON.parse(ORDER)) {
  assert.ok(status === 200 || status === 201, `${status} ${text}`)
  assert.equal(JSON.parse(text), { keyid: 'shop-1', order: expected })
}

export function checkRefused({ status, text }, expectedStatus, code) {
  assert.is(status, expectedStatus, text)
  assert.is(JSON.parse(text).code, code)
}

/** A framework that wrote the query anew, or hid a parameter from the guard, would fail this. */
export async function checkQueryIsRaw(send) {
  for (const query of ['?b=2&a=1&b=3', '?q=a+b%2bc%7E&&x=', '?q=%C3%A9&list[]=1']) {
    checkAdmitted(await send(await signed(`/api/orders${query}`)))
  }
  const request = await signed('/api/orders')
  for (const query of ['?admin', '?_rsc=1', '?nxtPadmin=1', '?__nextDataReq=1']) {
    checkRefused(await send({ ...request, url: request.url + query }), 401, 'bad_signature')
  }
}

export async function checkOrders(send, query = QUERY) {
  checkAdmitted(await send(await signed('/api/orders')))
  const request = await signed(`/api/orders${query}`)
  checkAdmitted(await send(request))

  if (query === QUERY) {
    await checkQueryIsRaw(send)
  }

  // This one arrives in several chunks.
  const large = { note: 'x'.repeat(90_000) }
  checkAdmitted(await send(await signed('/api/orders', { body: JSON.stringify(large) })), large)

  checkRefused(await send({ ...request, body: ORDER.replace('2.0', '9.0') }), 401, 'digest_mismatch')
  checkRefused(await send({ ...request, url: `${request.url}s` }), 401, 'bad_signature')
  checkRefused(
    await send({ ...(await signed('/api/orders', { body: null })), body: ORDER }),
    401,
    'insufficient_coverage',
  )

  const unsigned = await send(order('/api/orders'))
  checkRefused(unsigned, 401, 'missing_signature')
  assert.match(unsigned.headers.get('accept-signature'), '"@method"')
}
