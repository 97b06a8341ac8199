import * as cavage from 'httpseal/cavage'
import * as hyperbeam from 'httpseal/hyperbeam'
import * as signedValues from 'httpseal/signed-values'
import * as xSignature from 'httpseal/x-signature'

/** Each format's entry point, with signing and verifying options that suit a request with `X-User` and a body. */
export const PAIRS = {
  cavage: [cavage, {}, {}],
  'x-signature': [xSignature, {}, { allowUnsignedBody: true }],
  'signed-values': [signedValues, { headers: ['x-user'] }, { headers: ['x-user'] }],
  hyperbeam: [hyperbeam, {}, { required: ['x-user'], requiredParams: [] }],
}
