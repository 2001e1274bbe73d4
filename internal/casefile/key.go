package casefile

import (
	"bytes"
	"crypto/ed25519"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"strings"

	"github.com/hiddeco/sshsig"
	"golang.org/x/crypto/ssh"
)

const (
	// namespace keeps a signature by an SSH key from serving any other purpose.
	namespace = "radarchive-case"

	howToMake = "make one with openssl genpkey -algorithm ed25519 -out case.key, or ssh-keygen -t ed25519 -f case.key"
)

// PrivateKey signs in the form that the tool which made it can check: openssl or ssh-keygen.
type PrivateKey struct {
	key    ed25519.PrivateKey
	public *PublicKey
}

// PublicKey checks a signature in either form.
type PublicKey struct {
	key   ssh.PublicKey
	text  string
	isSSH bool
}

// ParsePrivateKey reads an Ed25519 key of OpenSSL or OpenSSH. Only the latter may have a passphrase.
func ParsePrivateKey(text, passphrase string) (*PrivateKey, error) {
	block, _ := pem.Decode([]byte(strings.TrimSpace(text)))
	switch {
	case block == nil && strings.Contains(text, "ssh-"), block != nil && block.Type == "PUBLIC KEY":
		return nil, errors.New("this is a public key; signing needs the private one")
	case block == nil:
		return nil, errors.New("this is no private key; " + howToMake)
	case block.Type == "ENCRYPTED PRIVATE KEY":
		return nil, errors.New("an encrypted OpenSSL key cannot be read; " +
			"pass it through openssl pkey, or use an OpenSSH key with a passphrase")
	}
	parsed, err := ssh.ParseRawPrivateKey(pem.EncodeToMemory(block))
	if errors.As(err, new(*ssh.PassphraseMissingError)) {
		if passphrase == "" {
			return nil, errors.New("this key has a passphrase; give it in --passphrase-file")
		}
		parsed, err = ssh.ParseRawPrivateKeyWithPassphrase(pem.EncodeToMemory(block), []byte(passphrase))
	}
	if err != nil {
		return nil, fmt.Errorf("this key cannot be read: %w", err)
	}
	if pointer, ok := parsed.(*ed25519.PrivateKey); ok {
		parsed = *pointer
	}
	key, ok := parsed.(ed25519.PrivateKey)
	if !ok {
		return nil, errors.New("this is not an Ed25519 key; " + howToMake)
	}
	public, err := newPublicKey(key.Public(), block.Type == "OPENSSH PRIVATE KEY")
	return &PrivateKey{key: key, public: public}, err
}

// ParsePublicKey reads what openssl pkey -pubout or ssh-keygen writes.
func ParsePublicKey(text string) (*PublicKey, error) {
	if block, _ := pem.Decode([]byte(strings.TrimSpace(text))); block != nil {
		if strings.Contains(block.Type, "PRIVATE") {
			return nil, errors.New("this is a private key; " +
				"give its public one, from openssl pkey -pubout or the .pub file of ssh-keygen")
		}
		key, err := x509.ParsePKIXPublicKey(block.Bytes)
		if err != nil {
			return nil, errors.New("this public key cannot be read")
		}
		return newPublicKey(key, false)
	}
	key, _, _, rest, err := ssh.ParseAuthorizedKey([]byte(text))
	if err != nil {
		return nil, errors.New("this is no public key of OpenSSL or OpenSSH")
	}
	if _, _, _, _, err := ssh.ParseAuthorizedKey(rest); err == nil {
		return nil, errors.New("this has several keys; give the signer's alone")
	}
	plain, ok := key.(ssh.CryptoPublicKey)
	if !ok || key.Type() != ssh.KeyAlgoED25519 {
		return nil, errNotEd25519
	}
	return newPublicKey(plain.CryptoPublicKey(), true)
}

var errNotEd25519 = errors.New("this is not an Ed25519 key")

func newPublicKey(plain any, isSSH bool) (*PublicKey, error) {
	key, err := ssh.NewPublicKey(plain)
	if err != nil || key.Type() != ssh.KeyAlgoED25519 {
		return nil, errNotEd25519
	}
	if isSSH {
		return &PublicKey{key: key, text: string(ssh.MarshalAuthorizedKey(key)), isSSH: true}, nil
	}
	encoded, err := x509.MarshalPKIXPublicKey(plain)
	if err != nil {
		return nil, err
	}
	text := pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: encoded})
	return &PublicKey{key: key, text: string(text)}, nil
}

// Fingerprint is what ssh-keygen -l prints.
func (k *PublicKey) Fingerprint() string { return ssh.FingerprintSHA256(k.key) }

// Fingerprint is that of its public key.
func (k *PrivateKey) Fingerprint() string { return k.public.Fingerprint() }

func (k *PrivateKey) sign(message []byte) ([]byte, error) {
	if !k.public.isSSH {
		return ed25519.Sign(k.key, message), nil
	}
	signer, err := ssh.NewSignerFromKey(k.key)
	if err != nil {
		return nil, err
	}
	signature, err := sshsig.Sign(bytes.NewReader(message), signer, sshsig.HashSHA512, namespace)
	if err != nil {
		return nil, err
	}
	return sshsig.Armor(signature), nil
}

func (k *PublicKey) hasSigned(message, signature []byte) bool {
	if len(signature) == ed25519.SignatureSize { // as openssl makes it
		return k.key.Verify(message, &ssh.Signature{Format: ssh.KeyAlgoED25519, Blob: signature}) == nil
	}
	parsed, err := sshsig.Unarmor(signature)
	// The armour has room for changes that the signature does not cover.
	if err != nil || !bytes.Equal(sshsig.Armor(parsed), signature) {
		return false
	}
	return parsed.Namespace == namespace && parsed.HashAlgorithm == sshsig.HashSHA512 &&
		sshsig.Verify(bytes.NewReader(message), parsed, k.key, sshsig.HashSHA512, namespace) == nil
}
