export { addDerivedSpecifiers, removeDerivedSpecifiers } from './base.js'
export { type Commitment, commitmentsToHeaders, headersToCommitments } from './commitments.js'
export { committedToComponents, componentsToCommitted } from './committed.js'
export { commitmentId, commitmentName, embeddedKey, keyidOf, keyidToCommitter } from './ids.js'
export { type HyperbeamSignOptions, signRequest } from './sign.js'
export {
  type HyperbeamVerifyOptions,
  type VerifiedCommitment,
  verifyRequest,
  verifyResponse,
} from './verify.js'
