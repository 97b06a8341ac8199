export { type ActivityPubFetchOptions, createFetch } from './fetch.js'
export { type ActorVerified, type ActorVerifyOptions, verifyRequest } from './verify.js'
