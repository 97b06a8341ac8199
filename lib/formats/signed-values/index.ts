export { type SignedValuesSignOptions, signRequest, signResponse } from './sign.js'
export { signValue, verifyValue } from './value.js'
export {
  type SignedValuesVerifyOptions,
  type VerifiedValues,
  verifyRequest,
  verifyResponse,
} from './verify.js'
