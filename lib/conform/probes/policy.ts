// What the RFCs leave to the application. A careful one refuses all of these.
import type { ProbeTable } from '../table.js'

const HOUR = 3600
const TARGET = ['"@target-uri"', '"@request-target"']

// A body is "changed" by signing the digest of another, so that a server's handler gets only the given one.
const BODY: ProbeTable = {
  section: 'RFC 9421 7.2.8',
  title: 'The body',
  policy: {
    'body-changed': {
      about: 'The body is changed, and its covered digest is not',
      control: 'digest',
      topic: 'body',
      slip: 'It does not compare Content-Digest with the body',
      headers: ['Content-Digest: {other-sha-256}'],
      covers: ['"content-digest": {other-sha-256}'],
    },
    'body-changed-sha-512': {
      about: 'The body is changed, and its covered digest is by sha-512',
      control: 'digest-sha-512',
      topic: 'body',
      headers: ['Content-Digest: {other-sha-512}'],
      covers: ['"content-digest": {other-sha-512}'],
    },
    'body-changed-unknown-hash': {
      about: 'The only covered digest is by a hash that is not known, so any body fits',
      control: 'digest',
      topic: 'body',
      slip: 'It takes a digest that it cannot check for one that matches',
      headers: ['Content-Digest: x-unknown=:AAAA:'],
      covers: ['"content-digest": x-unknown=:AAAA:'],
    },
    'body-changed-other-member': {
      about: 'The body is changed, and a digest that matches is added beside the covered member',
      control: 'digest',
      topic: 'body',
      slip: 'It checks a digest that the signature does not cover',
      omits: ['"content-digest"'],
      fieldTypes: { 'content-digest': 'dictionary' },
      headers: ['Content-Digest: {sha-256}, sha-512=:AAAA:'],
      covers: ['"content-digest";key="sha-512": :AAAA:'],
    },
    'body-removed': {
      about: 'The body is removed, and its covered digest is not',
      control: 'digest',
      topic: 'body',
      slip: 'It does not check the digest of an empty body',
      body: '',
      headers: ['Content-Digest: {other-sha-256}'],
      covers: ['"content-digest": {other-sha-256}'],
    },
    'body-changed-response': {
      about: "A response's body is changed, and its covered digest is not",
      control: 'digest',
      topic: 'body',
      status: 200,
      headers: ['Content-Digest: {other-sha-256}'],
      covers: ['"content-digest": {other-sha-256}'],
    },
  },
}

const TIME: ProbeTable = {
  section: 'RFC 9421 3.2.1',
  title: 'Freshness',
  policy: {
    old: {
      about: 'The signature was created a week ago',
      topic: 'fresh',
      params: { created: -7 * 24 * HOUR },
    },
    future: {
      about: 'The signature was created a day from now',
      topic: 'fresh',
      params: { created: 24 * HOUR },
    },
    expired: {
      about: 'The signature is new, but expired an hour ago',
      control: 'expires',
      topic: 'fresh',
      params: { expires: -HOUR },
    },
    undated: {
      about: 'The signature has neither created nor expires',
      topic: 'fresh',
      params: { created: null, expires: null },
    },
  },
}

const REPLAY: ProbeTable = {
  section: 'RFC 9421 7.2.2',
  title: 'Replay',
  policy: {
    replay: { about: 'A message that has passed is sent again', topic: 'replay', again: {} },
  },
}

const COVERAGE: ProbeTable = {
  section: 'RFC 9421 7.2.1',
  title: 'Coverage',
  policy: {
    'nothing-covered': { about: 'The signature covers no component', topic: 'coverage', omits: 'all' },
    'method-uncovered': { about: 'The method is not covered', topic: 'coverage', omits: ['"@method"'] },
    'authority-uncovered': {
      about: 'The host is not covered',
      control: 'path',
      topic: 'coverage',
      omits: ['"@authority"', '"host"', '"@target-uri"'],
    },
    'path-uncovered': { about: 'The path is not covered', topic: 'coverage', omits: ['"@path"', ...TARGET] },
    'query-uncovered': {
      about: 'The query is not covered',
      control: 'path',
      topic: 'coverage',
      query: '?a=1',
      omits: ['"@query"', ...TARGET],
    },
    'body-uncovered': {
      about: 'No digest of the body is covered',
      control: 'digest',
      topic: 'coverage',
      omits: ['"content-digest"', '"repr-digest"', '"unencoded-digest"', '"digest"'],
      covers: [],
    },
    // RFC 9530 section 5 forbids relying on md5 here. The value is that of its appendix D.
    'body-covered-by-md5': {
      about: 'The only covered digest is by md5',
      control: 'digest',
      topic: 'coverage',
      body: '{"hello": "world"}',
      headers: ['Content-Digest: md5=:Sd/dVLAcvNLSq16eXua5uQ==:'],
      covers: ['"content-digest": md5=:Sd/dVLAcvNLSq16eXua5uQ==:'],
    },
  },
}

export const POLICY_TABLES = [BODY, TIME, REPLAY, COVERAGE]
