// RFC 9530: digest fields. A signer's rows leave the field out, so that the signer has to make it.
import type { ProbeTable } from '../table.js'

// RFC 9530 appendix B.1 has this content and digest.
const HELLO = '{"hello": "world"}\n'
const HELLO_DIGEST = 'sha-256=:RK/0qy18MlBSVnWgjwz6lZEWjP/lF5HF9bvEF8FabDg=:'
// Appendix B.3 has the same from its eleventh byte on.
const PART = '"world"}\n'
const PART_DIGEST = 'sha-256=:jjcgBDWNAtbYUXI37CVG3gRuGOAjaaDRGpIUFsdyepQ=:'
/** `{"hello": "world"}` in gzip. */
const GZIPPED = atob('H4sIAAAAAAAAA6tWykjNyclXslJQKs8vyklRqgUAIq6jhhIAAAA=')

const CONTENT_DIGEST: ProbeTable = {
  section: 'RFC 9530 2',
  title: 'Content-Digest',
  valid: {
    digest: {
      about: 'A covered Content-Digest has the sha-256 of the body',
      introduces: 'Content-Digest by sha-256',
      body: true,
      headers: ['Content-Digest: {sha-256}'],
      covers: ['"content-digest": {sha-256}'],
    },
    'digest-sha-512': {
      about: 'The digest is by sha-512',
      control: 'digest',
      introduces: 'Content-Digest by sha-512',
      isOptional: true,
      headers: ['Content-Digest: {sha-512}'],
      covers: ['"content-digest": {sha-512}'],
    },
    'digest-several': {
      about: 'The field has two digests, and one by a hash that is not known',
      control: 'digest',
      introduces: 'several digests',
      isOptional: true,
      headers: ['Content-Digest: x-unknown=:AAAA:, {sha-512}, {sha-256}'],
      covers: ['"content-digest": x-unknown=:AAAA:, {sha-512}, {sha-256}'],
    },
    'digest-exact-bytes': {
      about: 'The digest is of the bytes as they are, with their whitespace',
      control: 'digest',
      body: ' { "b": 1.0,\r\n  "a": "caf\xc3\xa9" }\n',
    },
    'digest-encoded': {
      about: 'The digest is of the content with its Content-Encoding',
      control: 'digest',
      body: GZIPPED,
      headers: ['Content-Encoding: gzip', 'Content-Digest: {sha-256}'],
    },
    'digest-empty': { about: 'The digest is of an empty body', control: 'digest', body: '' },
    'digest-response': {
      about: 'A response covers its own digest and that of its request',
      control: 'digest',
      status: 200,
      body: PART,
      request: { body: HELLO, headers: [`Content-Digest: ${HELLO_DIGEST}`] },
      covers: [`"content-digest": ${PART_DIGEST}`, `"content-digest";req: ${HELLO_DIGEST}`],
    },
    'digest-made': {
      about:
        'A signer makes Content-Digest: a Dictionary of Byte Sequences, by a hash that is not deprecated',
      introduces: 'digest',
      ops: ['sign'],
      body: HELLO,
      covers: ['"content-digest"'],
    },
    'digest-made-binary': {
      about: 'A signer hashes bytes that are not text',
      control: 'digest-made',
      ops: ['sign'],
      body: '\x00\xff\xfe\r\n\x80',
    },
    'digest-made-encoded': {
      about: 'A signer hashes the content with its Content-Encoding',
      control: 'digest-made',
      ops: ['sign'],
      body: GZIPPED,
      headers: ['Content-Encoding: gzip'],
    },
    'digest-made-empty': {
      about: 'A signer hashes an empty body',
      control: 'digest-made',
      introduces: 'the digest of an empty body',
      isOptional: true,
      ops: ['sign'],
      body: '',
    },
    'digest-made-response': {
      about: "A signer hashes a response's body, and not its request's",
      control: 'digest-made',
      ops: ['sign'],
      status: 200,
      request: { body: PART },
    },
  },
  tamper: {
    'digest-replaced': {
      about: 'The body is changed, and Content-Digest with it',
      control: 'digest',
      covers: ['"content-digest": {other-sha-256}'],
    },
  },
}

const REPR_DIGEST: ProbeTable = {
  section: 'RFC 9530 3',
  title: 'Repr-Digest',
  valid: {
    'repr-digest-partial': {
      about: 'Repr-Digest is of the whole representation, and Content-Digest of the part that is sent',
      control: 'digest',
      status: 206,
      body: PART,
      headers: [
        'Content-Range: bytes 10-18/19',
        `Content-Digest: ${PART_DIGEST}`,
        `Repr-Digest: ${HELLO_DIGEST}`,
      ],
      covers: [
        '"content-range": bytes 10-18/19',
        `"content-digest": ${PART_DIGEST}`,
        `"repr-digest": ${HELLO_DIGEST}`,
      ],
    },
    'repr-digest-head': {
      about: 'The answer to HEAD has the Repr-Digest of content that is not sent',
      control: 'response',
      request: { method: 'HEAD' },
      headers: [`Repr-Digest: ${HELLO_DIGEST}`],
      covers: [`"repr-digest": ${HELLO_DIGEST}`],
    },
    'repr-digest-made': {
      about: 'A signer makes the Repr-Digest of a PATCH from the patch itself',
      control: 'digest-made',
      introduces: 'Repr-Digest',
      isOptional: true,
      ops: ['sign'],
      method: 'PATCH',
      covers: ['"repr-digest"'],
    },
  },
}

export const DIGEST_TABLES = [CONTENT_DIGEST, REPR_DIGEST]
