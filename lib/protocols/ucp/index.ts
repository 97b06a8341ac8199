export type { UcpVerified } from './format.js'
export { onError } from './refusal.js'
export { signRequest, signResponse, type UcpResponseSignOptions, type UcpSignOptions } from './sign.js'
export type { UcpIdentity } from './sources.js'
export {
  createVerifier,
  type UcpKeyVerifyOptions,
  type UcpResponseVerifyOptions,
  type UcpVerifyOptions,
  verifyRequest,
  verifyResponse,
} from './verify.js'
