import type { SignOptions } from '../sign/options.js'
import type { VerifyOptions } from '../verify/options.js'

/** The function that `createFetch` returns. It is called as `fetch` is. */
export type Fetch = (input: string | URL | Request, init?: RequestInit) => Promise<Response>

/** Options of {@link createFetch}. */
export interface FetchOptions {
  /** Signing options, or a function that returns the signed request. By default nothing is signed. */
  sign?: SignOptions | ((request: Request) => Request | Promise<Request>)
  /**
   * Verifying options, or a function that returns the verified result and refuses by throwing. `request` is the
   * one that was sent. By default nothing is verified.
   */
  verify?: VerifyOptions | ((response: Response, request: Request) => unknown)
  /** The `fetch` to send with. The default is the global one. */
  fetch?: (request: Request, init: RequestInit) => Response | Promise<Response>
  /** Other origins that get a signature and credentials when a redirect leads there. By default there are none. */
  trustedOrigins?: readonly string[] | ((url: URL) => boolean)
}
