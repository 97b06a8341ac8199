export {
  type ActivityPubVerified,
  type ActivityPubVerifyOptions,
  verifyActivityPub,
} from '../../protocols/activitypub/either-format.js'
export { type ActivityPubFetchOptions, createActivityPubFetch } from '../../protocols/activitypub/fetch.js'
export { parseSignatures } from './candidates.js'
export { signRequest } from './sign.js'
export type { CavageSignOptions } from './sign-policy.js'
export { type CavageVerifyOptions, createVerifier, verifyRequest } from './verify.js'
