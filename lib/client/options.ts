import type { SignOptions } from '../sign/options.js'
import type { VerifyOptions } from '../verify/options.js'

/** The function that `createFetch` returns. It is called as `fetch` is. */
export type Fetch = (input: string | URL | Request, init?: RequestInit) => Promise<Response>

/** A `fetch` that a client sends with. */
export type SendingFetch = (request: Request, init: RequestInit) => Response | Promise<Response>

/** Options of {@link createFetch}. */
export interface FetchOptions {
  /**
   * Signing options, a list of them for several signatures, or a function that returns the signed request.
   * Default: nothing is signed.
   */
  sign?: SignOptions | readonly SignOptions[] | ((request: Request) => Request | Promise<Request>)
  /**
   * Verifying options, or a function that returns the verified result and refuses by throwing. `request` is
   * the one that was sent. Default: nothing is verified.
   */
  verify?: VerifyOptions | ((response: Response, request: Request) => unknown)
  /** The `fetch` to send with. Default: the global one, which is looked up for each request. */
  fetch?: SendingFetch
  /** Other origins that get a signature and credentials when a redirect leads there. Default: none. */
  trustedOrigins?: readonly string[] | ((url: URL) => boolean)
}

/** Options of {@link createFetch} over the `fetch` of undici or node-fetch, which have types of their own. */
export interface ForeignFetchOptions<Init> extends Omit<FetchOptions, 'fetch'> {
  /** The `fetch` of undici or node-fetch. */
  fetch: (url: string, init?: Init) => Promise<{ status: number }>
}

/** {@link Fetch}, with the options that such a library adds, such as `dispatcher` or `agent`. */
export type ForeignFetch<Init> = (
  input: string | URL | Request,
  init?: RequestInit & Partial<Omit<Init, keyof RequestInit>>,
) => Promise<Response>
