// What the manual's `ts` blocks may use without declaring it.
declare const key: import('httpseal').Key
declare const verify: import('httpseal').RequestVerifier
declare const request: Request
declare const response: Response
declare const url: string
declare const body: string
declare const privatePem: string
declare const publicPem: string
