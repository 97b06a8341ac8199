// An adapter for `httpseal conform`, around a minimal HMAC verifier that needs only the standard library.
//
//	go build -o adapter adapter.go && npx httpseal conform -- ./adapter
//
// To test a library, call it from verify and base, and list what it lacks. This verifier is not for
// production: it checks neither a signature's age nor what it covers.
package main

import (
	"crypto/hmac"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"regexp"
	"strings"
)

var lacks = []string{
	"ed25519", "ecdsa-p256-sha256", "ecdsa-p384-sha384", "rsa-pss-sha512", "rsa-v1_5-sha256",
	"@query-param", "sf", "key", "bs", "tr", "req",
}

// A field's value has one rune for each byte. encoding/json reads base64 into a []byte.
type message struct {
	Method, URL, Target string
	Status              int
	Headers             [][2]string
	Body                []byte
}

type question struct {
	ID        int
	Op, Label string
	Message   message
	Key       struct{ SecretBase64 []byte }
}

// Structured Fields (RFC 9651), only in their strict form, so that the text can go into the base as it is.
const (
	sfKey       = `[a-z*][a-z0-9_.*-]*`
	sfString    = `"(?:[ !#-\[\]-~]|\\["\\])*"`
	sfInteger   = `(?:0|-?[1-9][0-9]{0,14})`
	sfBytes     = `:[A-Za-z0-9+/=]*:`
	sfParameter = `;(` + sfKey + `)(?:=(` + sfString + `|` + sfInteger + `|` + sfBytes + `|[A-Za-z*][\w.*/:-]*))?`
	sfInnerList = `\((?:` + sfString + `(?: ` + sfString + `)*)?\)`
)

var (
	re             = regexp.MustCompile
	defaultPorts   = map[string]string{"http": ":80", "https": ":443"}
	parameterTypes = map[string]string{
		"created": sfInteger, "expires": sfInteger,
		"nonce": sfString, "alg": sfString, "keyid": sfString, "tag": sfString,
	}
)

// component is RFC 9421 sections 2.1 and 2.2. Nothing is decoded.
func (m message) component(name string) (value string, found bool) {
	if !strings.HasPrefix(name, "@") {
		var lines []string
		for _, line := range m.Headers {
			if strings.ToLower(line[0]) == name {
				lines = append(lines, strings.Trim(re(`[ \t]*\r\n[ \t]+`).ReplaceAllString(line[1], " "), " \t"))
			}
		}
		return strings.Join(lines, ", "), lines != nil
	}
	if m.Status != 0 {
		return fmt.Sprint(m.Status), name == "@status"
	}
	url := re(`^(\w+)://([^/?]*)/?([^?]*)\??(.*)`).FindStringSubmatch(m.URL)
	scheme := strings.ToLower(url[1])
	value, found = map[string]string{
		"@method":         m.Method,
		"@target-uri":     m.URL,
		"@authority":      strings.TrimSuffix(strings.ToLower(url[2]), defaultPorts[scheme]),
		"@scheme":         scheme,
		"@request-target": m.Target,
		"@path":           "/" + url[3],
		"@query":          "?" + url[4],
	}[name]
	return value, found
}

// dictionary is empty if the field is absent or malformed.
func (m message) dictionary(name, valuePattern string) map[string]string {
	members := map[string]string{}
	next := re(`^(` + sfKey + `)=(` + valuePattern + `)(?:[ \t]*,[ \t]*|$)`)
	for rest, _ := m.component(name); rest != ""; {
		member := next.FindStringSubmatch(rest)
		if member == nil {
			return nil
		}
		members[member[1]], rest = member[2], rest[len(member[0]):]
	}
	return members
}

// base is section 2.5. It also gives the covered names and the parameters.
func base(m message, label string) (text string, covered map[string]bool, parameters map[string]string, err error) {
	input := m.dictionary("signature-input", sfInnerList+`(?:`+sfParameter+`)*`)[label]
	if input == "" {
		return "", nil, nil, errors.New("no well-formed signature has the label")
	}
	innerList := re(sfInnerList).FindString(input)
	covered, parameters = map[string]bool{}, map[string]string{}
	for _, parameter := range re(sfParameter).FindAllStringSubmatch(input[len(innerList):], -1) {
		name, value := parameter[1], parameter[2]
		if pattern, known := parameterTypes[name]; known && !re(`^`+pattern+`$`).MatchString(value) {
			return "", nil, nil, fmt.Errorf("%s has the wrong type", name)
		}
		parameters[name] = value
	}
	for _, identifier := range re(sfString).FindAllString(innerList, -1) {
		name := identifier[1 : len(identifier)-1]
		value, found := m.component(name)
		if covered[name] || !found || re(`[^\t -~]`).MatchString(value) {
			return "", nil, nil, fmt.Errorf("%s is repeated, or has no value in ASCII", name)
		}
		covered[name] = true
		text += identifier + ": " + value + "\n"
	}
	return text + `"@signature-params": ` + input, covered, parameters, nil
}

func matches(byteSequence string, expected []byte) bool {
	given, err := base64.StdEncoding.DecodeString(strings.Trim(byteSequence, ":"))
	return err == nil && hmac.Equal(given, expected)
}

// verify is section 3.2.
func verify(m message, label string, secret []byte) error {
	text, covered, parameters, err := base(m, label)
	if err != nil {
		return err
	}
	if alg, stated := parameters["alg"]; stated && alg != `"hmac-sha256"` {
		return errors.New("alg is not the key's")
	}
	mac := hmac.New(sha256.New, secret)
	mac.Write([]byte(text))
	if !matches(m.dictionary("signature", sfBytes)[label], mac.Sum(nil)) {
		return errors.New("the signature does not match")
	}

	// Section 7.2.8: the signature covers only the digest, so that must be compared with the body.
	digests, short, long := m.dictionary("content-digest", sfBytes), sha256.Sum256(m.Body), sha512.Sum512(m.Body)
	if covered["content-digest"] && !matches(digests["sha-256"], short[:]) && !matches(digests["sha-512"], long[:]) {
		return errors.New("the body does not match its digest")
	}
	return nil
}

func answer(q question) map[string]any {
	var text string
	var err error
	switch q.Op {
	case "hello":
		ops := []string{"verify", "base"}
		return map[string]any{"id": q.ID, "name": "minimal-go", "version": "example", "ops": ops, "lacks": lacks}
	case "base":
		text, _, _, err = base(q.Message, q.Label)
	default:
		err = verify(q.Message, q.Label, q.Key.SecretBase64)
	}
	if err != nil {
		return map[string]any{"id": q.ID, "ok": false, "error": err.Error()}
	}
	return map[string]any{"id": q.ID, "ok": true, "base": text}
}

func main() {
	input, output := json.NewDecoder(os.Stdin), json.NewEncoder(os.Stdout)
	for {
		var q question
		err := input.Decode(&q)
		if err == io.EOF {
			return
		}
		if err == nil {
			err = output.Encode(answer(q))
		}
		if err != nil {
			log.Fatal(err)
		}
	}
}
