// The shortcut round SubtleCrypto, for hashes and MACs of small inputs. Nothing depends on having it.

import { lazy } from '../memo.js'
import { findNodeCrypto, onWorkerd } from '../runtime.js'

/** Up to this size, working on the event loop costs less than SubtleCrypto's trip to another thread. */
export const LARGEST_INLINE_BYTES = 64 * 1024

// workerd's SubtleCrypto makes no such trip.
export const findInlineCrypto = /* @__PURE__ */ lazy(() => (onWorkerd() ? undefined : findNodeCrypto()))
