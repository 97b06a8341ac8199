export type { Allow } from '../../discovery/admission.js'
export { type DirectoryOptions, directoryHandler } from './directory.js'
export { type BotSignOptions, signatureHeaders, signRequest } from './sign.js'
export { type BotIdentity, type BotVerified, type BotVerifyOptions, verifyRequest } from './verify.js'
