export { type BodySource, contentDigest } from './digest.js'
export { type Streaming, verifyRequest, verifyResponse } from './verify.js'
