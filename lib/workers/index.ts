export type { SharedKeyCache } from '../keys/types.js'
export { kvKeyCache } from './key-cache.js'
export { durableNonceStore, NonceObject } from './nonces.js'
