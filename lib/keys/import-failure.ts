// Remembers which errors came from importing a key. An application may throw the same codes to refuse a peer.
import { SignatureError } from '../errors.js'

const importFailures = /* @__PURE__ */ new WeakSet<SignatureError>()

/** For a `catch` around the import of a key: it throws the error on, and remembers it. */
export function failImport(error: unknown): never {
  if (error instanceof SignatureError) {
    importFailures.add(error)
  }
  throw error
}

/** Whether `importKey`, `importSecret` or `nativeKey` threw this error about the key that it was given. */
export function isImportFailure(error: SignatureError): boolean {
  return importFailures.has(error)
}
