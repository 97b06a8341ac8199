export { type SignerSource, signRequest, type XSignatureSignOptions } from './sign.js'
export { verifyRequest } from './verify.js'
