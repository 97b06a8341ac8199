export type { Allow } from '../../discovery/admission.js'
export {
  parseSignatureKey,
  type Revision,
  type Scheme,
  type SignatureKeyMember,
  serializeSignatureKey,
  updateSignatureKey,
} from './field.js'
export { type IssueOptions, issueJwt } from './issue.js'
export type { SignatureKeyIdentity, SignatureKeyVerified, SignatureKeyVerifyOptions } from './options.js'
export { onError } from './refusal.js'
export {
  parseAcceptSignatureAlg,
  parseAcceptSignatureScheme,
  parseSignatureError,
  type SignatureErrorField,
  type SignatureKeyErrorCode,
  serializeAcceptSignatureAlg,
  serializeAcceptSignatureScheme,
  serializeSignatureError,
} from './response-fields.js'
export { type SignatureKeySignOptions, signatureHeaders, signRequest } from './sign.js'
export { createVerifier, verifyRequest } from './verify.js'
