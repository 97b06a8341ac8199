const EXITS = 'Exit status: 0 done or valid, 1 refused or incomplete, 2 misuse or a file that cannot be read.'

export const OVERVIEW = `Sign and verify HTTP messages (RFC 9421).

Usage:
  httpseal keygen [--alg A] --out FILE
  httpseal sign --key FILE [-X METHOD] [-H HEADER]... [-d DATA|@FILE] URL
  httpseal send --key FILE [-X METHOD] [-H HEADER]... [-d DATA|@FILE] URL
  httpseal verify --key FILE MESSAGE
  httpseal base MESSAGE
  httpseal listen --key FILE [--port PORT]
  httpseal directory URL
  httpseal conform URL --key FILE
  httpseal conform -- COMMAND [ARGUMENT]...
  httpseal COMMAND --help
  httpseal --version

Examples:
  httpseal keygen --out key.pem > public.pem
  httpseal send --key key.pem https://api.example/items
  httpseal sign --key key.pem https://api.example/items | curl -H @- https://api.example/items
  httpseal verify --key public.pem request.http

Every command takes --json.
${EXITS}`

const KEY = `Key, one of:
  --key FILE                  PEM, DER, a certificate, a JWK, a key set or a Multikey
  --key-env NAME              the same, from an environment variable
  --secret-file FILE          an HMAC secret
  --secret-env NAME           the same, from an environment variable
and:
  --secret-encoding E         text (one line; the default), base64, hex or raw
  --key-format F              ed25519-public or ed25519-seed, for 32 bare bytes, hex or base64
  --dsa-encoding der          for a peer whose ECDSA signatures are DER
  --alg A                     needed for an RSA key that does not state its padding
  --keyid ID                  the key's name, which also chooses from a key set
  --salt-length BYTES         for RSA-PSS with an unusual salt
  --insecure-allow-small-rsa  admit an RSA key under 2048 bits`

const MESSAGE = `MESSAGE is a file, or - for standard input. It holds raw HTTP, a HAR file, a curl command for bash or
cmd, the output of curl -v, or a plain message as JSON. A command is parsed, and never run.

Message:
  --format F                  rfc9421 (the default) or cavage
  --entry N                   which exchange of several, from 1 (default: the first signed one)
  --response                  its response, where the request is signed too
  --label L, --tag T          which signature to consider
  --origin URL                the origin that was signed (default: https, and the Host line)
  --path-prefix PATH          what a proxy cut off the front of the path
  --request FILE              the request that a response answers
  --field-type NAME=TYPE      item, list or dictionary, for ;sf
  --json                      print JSON`

const SIGNATURE = `Signature:
  -c, --components LIST       default: @method @authority @path @query content-type? content-digest?
  --label L, --tag T          the label (default: sig1) and the tag parameter
  --nonce N, --no-nonce       default: a random one
  --with-alg                  add the alg parameter
  --param NAME=TEXT           add another parameter
  --expires-in SECONDS        add the expires parameter
  --digest LIST               sha-256 (the default), sha-512 or both
  --field-type NAME=TYPE      item, list or dictionary, for ;sf
  --now TIME                  Unix seconds, or a date with a zone
  --show-base                 print the signature base on standard error`

const REQUIREMENTS = `  --required LIST             what must be covered (default: the method and target, or @status)
  --required-params LIST      default: created. For either list, '' is none
  --allow-unsigned-body       accept a body without a covered digest
  --max-age SECONDS           default: 300
  --clock-skew SECONDS        default: 30
  --algorithms LIST           what the key's algorithm may be
  --unique                    refuse a second signature to consider
  --max-body-bytes BYTES      default: 10485760`

export const HELP = {
  keygen: `Usage: httpseal keygen [--alg A] --out FILE

Writes a new private key to FILE, with mode 0600, and prints the public key. FILE must not exist.

  --alg A      ed25519 (the default), ecdsa-p256-sha256, ecdsa-p384-sha384, rsa-pss-sha512,
               rsa-v1_5-sha256, hmac-sha256, or a JWS name such as ES512
  --out FILE   PEM; a JWK if FILE ends in .jwk or .json, or holds an HMAC secret
  --jwk        a JWK, whatever FILE is called
  --hex        an ed25519 seed or an HMAC secret in hex, for curl's --httpsig-key
  --keyid ID   the JWK's kid
  --json       print the public key as PEM, as a JWK and as a thumbprint

Examples:
  httpseal keygen --out key.pem > public.pem
  httpseal keygen --alg ecdsa-p256-sha256 --keyid shop-1 --out key.jwk`,

  sign: `Usage: httpseal sign --key FILE [-X METHOD] [-H HEADER]... [-d DATA|@FILE] URL

Prints the header lines to add. Give curl the same method, headers, body and URL.

Request:
  -X, --method METHOD         default: GET, or POST with a body
  -H, --header 'Name: value'  covered if it is Content-Type or is in --components
  -d, --data DATA|@FILE       the exact body. Send a file with curl's --data-binary,
  --data-binary DATA|@FILE    because curl's -d drops its newlines

${KEY}

${SIGNATURE}
  --json                      print the headers as a JSON object

Examples:
  httpseal sign --key key.pem "$URL" | curl -H @- "$URL"
  httpseal sign --key key.pem -d @order.json "$URL" | curl -H @- --data-binary @order.json "$URL"`,

  send: `Usage: httpseal send --key FILE [-X METHOD] [-H HEADER]... [-d DATA|@FILE] URL

Signs a request, sends exactly that, and prints the response's body. It follows no redirect.
A terminal gets the body's control characters as escapes, and a pipe gets its exact bytes.

Request:
  -X, --method METHOD         default: GET, or POST with a body
  -H, --header 'Name: value'  covered if it is Content-Type or is in --components
  -d, --data DATA|@FILE       the exact body. --data-binary is the same
  -m, --max-time SECONDS      give up after so long (default: never)

Output:
  -i, --include               print the response's head too
  -v, --verbose               print the base and both heads on standard error
  -f, --fail                  for a status of 400 or more, print no body and exit with 1
  --json                      print the status, headers and body as JSON

${KEY}

${SIGNATURE}

Response:
  --verify-response FILE      the server's key. A response that is refused is not printed
${REQUIREMENTS}

Examples:
  httpseal send --key key.pem -H 'Content-Type: application/json' -d @order.json "$URL"
  httpseal send --key key.pem --fail --verify-response server.pem "$URL"

Exit status: 0 done, 1 --fail or a refused response, 2 misuse or no complete response.`,

  verify: `Usage: httpseal verify --key FILE MESSAGE

Prints what the signature covers and what it does not, or why it is refused.
${MESSAGE}

${KEY}

Policy:
  --now TIME                  for an old capture: Unix seconds, or a date with a zone
${REQUIREMENTS}
  --allow-unsigned-query      in cavage, accept a target that was signed without its query
  --their-base FILE           on a refusal, compare the base that the sender says it signed

Examples:
  httpseal verify --key public.pem --now 2026-03-01T09:30:00Z request.http
  curl -si "$URL" | httpseal verify --key public.pem -

${EXITS}`,

  base: `Usage: httpseal base MESSAGE

Prints the signature base of a signed message. A pipe gets the exact bytes, with no final newline.
${MESSAGE}

Examples:
  httpseal base request.http
  httpseal base --request request.http response.http | diff - their-base.txt`,

  listen: `Usage: httpseal listen --key FILE [--port PORT]

Serves HTTP on loopback, and answers and prints the verdict on each request, with its hints.
It is for testing a signer. It does not check for replay.

Server:
  --port PORT                 default: 9421. With 0 the system chooses
  --host ADDRESS              default: 127.0.0.1. Any other than loopback gets a warning
  --json                      print one line of JSON for each request

${KEY}

Policy:
  --format F                  rfc9421 (the default) or cavage
  --allow-unsigned-query      in cavage, accept a target that was signed without its query
  --label L, --tag T          which signature to consider
  --origin URL                the origin that senders sign (default: http, and the Host line)
  --path-prefix PATH          what a proxy cut off the front of the path
  --field-type NAME=TYPE      item, list or dictionary, for ;sf
  --now TIME                  a fixed clock: Unix seconds, or a date with a zone
${REQUIREMENTS}

Examples:
  httpseal listen --key public.pem
  httpseal send --key key.pem http://127.0.0.1:9421/orders`,

  directory: `Usage: httpseal directory URL

Checks a Web Bot Auth key directory: its path, media type and key set, and each key's algorithm,
thumbprint and signature. An origin stands for its well-known directory. http is for loopback only.
A future nbf, or an uncovered content-digest, is only a warning.

  --origin URL   the public origin that the signatures name, when URL is a local one
  --alg A        for RSA keys that state no algorithm (default: rsa-pss-sha512)
  --now TIME     Unix seconds, or a date with a zone
  --json         print the steps as JSON

Examples:
  httpseal directory https://bot.example
  httpseal directory --origin https://bot.example http://127.0.0.1:8080

Exit status: 0 no step failed, 1 a step failed, 2 misuse.`,

  conform: `Usage: httpseal conform URL --key FILE [--keyid ID] [--alg A]
       httpseal conform -- COMMAND [ARGUMENT]...
       httpseal conform --export FOLDER

Tests an implementation of RFC 9421: a running server, or a library through an adapter that reads and
writes lines of JSON. The package has adapters to start from, in examples/conform. --export writes the
probes as vector files.

Run:
  --only ID                   one probe, or a group: verify, base, sign, tamper or policy
  --strict                    fail on the RFC's advice too
  --expect LIST               the policy to require: body, fresh, replay, coverage
  --expected-failures FILE    an id and a reason on each line. A listed probe that passes fails the run
  -m, --max-time SECONDS      for each answer (default: 5). An adapter gets four times that to start
  -v, --verbose               list every probe, and show the adapter's log
  --json                      print the report as JSON
  --junit FILE                write it as JUnit XML too

Server. Each probe that it accepts runs its handler. By default only GET and HEAD are sent, to one path:
  -X METHOD -d DATA|@FILE     send this method and body instead
  -H, --header 'Name: value'  add a header to each request
  --subpaths                  send to paths under the URL's too
  --allow-host HOST           the URL's host again, if it is not loopback
  --dry-run                   print the requests, and send nothing
  -c, --components LIST       the shape of signature to try first, with the other signature flags of sign

${KEY}

Examples:
  httpseal conform http://127.0.0.1:8080/orders --key key.pem --keyid shop-1
  httpseal conform "$URL" --key key.pem -X POST -d @order.json --expect body,fresh
  httpseal conform --junit conform.xml -- python3 adapter.py

Exit status: 0 no probe failed, 1 a probe failed, 2 misuse or a run that could tell nothing.`,
}
