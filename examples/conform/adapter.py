"""An adapter for `httpseal conform`, around a minimal HMAC verifier that needs only the standard library.

    npx httpseal conform -- python3 adapter.py

To test a library, call it from `verify` and `base`, and list what it lacks. This verifier is not for
production: it checks neither a signature's age nor what it covers.
"""

import base64
import hashlib
import hmac
import json
import re
import sys

LACKS = [
    "ed25519", "ecdsa-p256-sha256", "ecdsa-p384-sha384", "rsa-pss-sha512", "rsa-v1_5-sha256",
    "@query-param", "sf", "key", "bs", "tr", "req",
]

# Structured Fields (RFC 9651), only in their strict form, so that the text can go into the base as it is.
KEY = r"[a-z*][a-z0-9_.*-]*"
STRING = r'"(?:[ !#-\[\]-~]|\\["\\])*"'
INTEGER = r"(?:0|-?[1-9][0-9]{0,14})"
BYTES = r":[A-Za-z0-9+/=]*:"
PARAMETER = rf";({KEY})(?:=({STRING}|{INTEGER}|{BYTES}|[A-Za-z*][\w.*/:-]*))?"
INNER_LIST = rf"\((?:{STRING}(?: {STRING})*)?\)"
PARAMETER_TYPES = {"created": INTEGER, "expires": INTEGER, "nonce": STRING, "alg": STRING, "keyid": STRING, "tag": STRING}
HASHES = {"sha-256": hashlib.sha256, "sha-512": hashlib.sha512}
DEFAULT_PORTS = {"http": ":80", "https": ":443"}


def require(condition, reason):
    if not condition:
        raise ValueError(reason)


def field(message, name):
    """RFC 9421 section 2.1."""
    lines = [value for other, value in message["headers"] if other.lower() == name]
    require(lines, f"{name} is absent")
    return ", ".join(re.sub(r"[ \t]*\r\n[ \t]+", " ", line).strip(" \t") for line in lines)


def dictionary(message, name, value_pattern):
    members, rest = {}, field(message, name)
    while rest:
        member = re.match(rf"({KEY})=({value_pattern})(?:[ \t]*,[ \t]*(?=.)|\Z)", rest, re.ASCII)
        require(member, f"{name} is malformed")
        members[member[1]] = member[2]
        rest = rest[member.end():]
    return members


def derived(message):
    """Section 2.2. Nothing is decoded."""
    if "status" in message:
        return {"@status": str(message["status"])}
    scheme, authority, path, query = re.match(r"(\w+)://([^/?]*)([^?]*)(.*)", message["url"]).groups()
    return {
        "@method": message["method"],
        "@target-uri": message["url"],
        "@authority": authority.lower().removesuffix(DEFAULT_PORTS[scheme.lower()]),
        "@scheme": scheme.lower(),
        "@request-target": message["target"],
        "@path": path or "/",
        "@query": query or "?",
    }


def signature_input(message, label):
    """The member's text, its component names and its parameters."""
    text = dictionary(message, "signature-input", f"{INNER_LIST}(?:{PARAMETER})*").get(label)
    require(text, "no signature has the label")
    inner_list = re.match(INNER_LIST, text)[0]
    names = [string[1:-1] for string in re.findall(STRING, inner_list)]
    parameters = dict(re.findall(PARAMETER, text[len(inner_list):]))
    for name, value in parameters.items():
        require(re.fullmatch(PARAMETER_TYPES.get(name, ".*"), value), f"{name} has the wrong type")
    return text, names, parameters


def base(message, label):
    """Section 2.5."""
    text, names, _ = signature_input(message, label)
    require(len(set(names)) == len(names), "a component is repeated")
    lines = []
    for name in names:
        value = derived(message).get(name) if name.startswith("@") else field(message, name)
        require(value is not None and re.fullmatch(r"[\t -~]*", value), f"{name} has no value in ASCII")
        lines.append(f'"{name}": {value}')
    return "\n".join([*lines, f'"@signature-params": {text}'])


def verify(message, label, key):
    """Section 3.2."""
    _, names, parameters = signature_input(message, label)
    require(parameters.get("alg", '"hmac-sha256"') == '"hmac-sha256"', "alg is not the key's")
    signature = dictionary(message, "signature", BYTES).get(label, "::")
    expected = hmac.digest(base64.b64decode(key["secretBase64"]), base(message, label).encode(), "sha256")
    require(hmac.compare_digest(expected, base64.b64decode(signature[1:-1])), "the signature does not match")

    # Section 7.2.8: the signature covers only the digest, so that must be compared with the body.
    if "content-digest" in names:
        body, stated = base64.b64decode(message["body"]), dictionary(message, "content-digest", BYTES)
        matches = [HASHES[name](body).digest() == base64.b64decode(stated[name][1:-1]) for name in HASHES if name in stated]
        require(matches and all(matches), "the body does not match its digest")


def answer(question):
    if question["op"] == "hello":
        return {"name": "minimal-python", "version": "example", "ops": ["verify", "base"], "lacks": LACKS}
    try:
        if question["op"] == "base":
            return {"ok": True, "base": base(question["message"], question["label"])}
        verify(question["message"], question["label"], question["key"])
        return {"ok": True}
    except ValueError as error:
        return {"ok": False, "error": str(error)}


for line in sys.stdin.buffer:
    question = json.loads(line)
    print(json.dumps({"id": question["id"], **answer(question)}), flush=True)
