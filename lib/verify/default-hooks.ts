import { utf8 } from '../bytes.js'
import { checkBody } from './body.js'
import type { Format } from './format.js'
import { algParameterFits, resolveKey, verifyBytes } from './key.js'
import { toNonceId } from './nonces.js'

/** The hooks from step 5 on, as RFC 9421 has them. A format spreads these, and replaces those that differ. */
export const defaultHooks: Omit<
  Format,
  'findCandidates' | 'prepare' | 'findNewerKey' | 'describeWrongLength' | 'requiredComponents'
> = {
  findKey: (view, prepared, { key }) => resolveKey(key, prepared, view),

  fitsAlgorithm: algParameterFits,

  verifyBase: ({ signature }, base, key) => verifyBytes(key, utf8(base), signature),

  checkBody: (view, prepared, _key, policy) => checkBody(view, prepared, policy),

  toResult: (verified) => verified,

  nonceIds({ key, keyid }, nonce) {
    const scope = key.nonceScope?.()
    // A signer can vary the signature's `keyid`, so that is used only if nothing else tells keys apart.
    return [toNonceId({ keyid: scope ? key.keyid : keyid, scope, nonce })]
  },
}
