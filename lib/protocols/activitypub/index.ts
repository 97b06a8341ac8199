export { type ActivityPubFetchOptions, createFetch } from './fetch.js'
export { type ActorVerified, type ActorVerifyOptions, createVerifier, verifyRequest } from './verify.js'
