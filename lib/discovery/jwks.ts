export type { SharedKeyCache } from '../keys/types.js'
export type { Allow } from './admission.js'
export { type KeySetHandlerOptions, keySetHandler } from './key-set-handler.js'
export { type RemoteKeySet, type RemoteKeySetOptions, remoteKeySet } from './remote-key-set.js'
