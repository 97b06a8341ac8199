export { ecdsaDerToRaw } from './algorithms/ecdsa.js'
export type { Algorithm } from './algorithms/names.js'
export { createFetch } from './api/fetch.js'
export { type GuardOptions, guard } from './api/guard.js'
export type { FetchOptions } from './client/options.js'
export { contentDigest, type DigestAlgorithm } from './digest/content-digest.js'
export { SignatureError, type SignatureErrorCode } from './errors.js'
export {
  exportPrivateJwk,
  exportPrivatePem,
  exportPublicJwk,
  exportPublicPem,
  thumbprint,
} from './keys/export.js'
export { externalKey } from './keys/external.js'
export { type GenerateOptions, generateKey } from './keys/generate.js'
export { type ImportOptions, importKey, type KeyMaterial } from './keys/import.js'
export { type Keyring, keyring } from './keys/keyring.js'
export { importPublicKey } from './keys/public.js'
export { importSecret, type SecretOptions } from './keys/secret.js'
export type { Key, Signer, Verifier } from './keys/types.js'
export type { Limits } from './limits.js'
export type { BareItem } from './message/structured-fields.js'
export type {
  Fields,
  FieldTypes,
  Message,
  PlainRequest,
  PlainResponse,
  RequestMessage,
  ResponseMessage,
} from './message/types.js'
export { memoryNonceStore } from './replay/memory.js'
export type { NonceStore } from './replay/store.js'
export { acceptSignature, parseAcceptSignature, type SignatureRequest } from './rfc9421/accept-signature.js'
export type { SignatureParams } from './rfc9421/parameters.js'
export { type BaseOptions, type ComponentOptions, componentValue, signatureBase } from './rfc9421/pure.js'
export { parseSignatures, type Signature } from './rfc9421/signatures.js'
export type { SignOptions, SignParams } from './sign/options.js'
export { signatureHeaders, signRequest, signResponse } from './sign/sign.js'
export { oneOf } from './verify/one-of.js'
export type { KeyResolver, Verified, VerifyOptions } from './verify/options.js'
export { refusalResponse } from './verify/refusal.js'
export type { RequestVerifier } from './verify/verifier.js'
export { createVerifier, verifyRequest, verifyResponse } from './verify/verify.js'
