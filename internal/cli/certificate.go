package cli

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"io/fs"
	"log/slog"
	"strings"
	"time"

	"github.com/spf13/pflag"

	"github.com/radarchive/radarchive/internal/textfile"
)

// Certificate is the flags that have a server speak TLS.
type Certificate struct{ certFile, keyFile string }

// AddFlags adds --tls-cert and --tls-key.
func (c *Certificate) AddFlags(flags *pflag.FlagSet) {
	flags.StringVar(&c.certFile, "tls-cert", "",
		"speak HTTPS, with a PEM `FILE` that has the server's certificate and then any of intermediate authorities")
	flags.StringVar(&c.keyFile, "tls-key", "",
		"a PEM `FILE` with the certificate's private key (default: the certificate's file)")
}

// Load reads the certificate and its key. It returns nil if neither flag is set.
func (c *Certificate) Load() (*tls.Config, error) {
	if c.certFile == "" {
		if c.keyFile != "" {
			return nil, errors.New("--tls-key needs --tls-cert")
		}
		return nil, nil
	}
	certificates, err := readPEM(c.certFile, "CERTIFICATE")
	if err != nil {
		return nil, fmt.Errorf("--tls-cert: %w", err)
	}
	keyFile := cmp.Or(c.keyFile, c.certFile)
	key, err := readPEM(keyFile, "PRIVATE KEY")
	if err != nil {
		return nil, fmt.Errorf("--tls-key: %w", err)
	}
	if strings.Contains(key, "ENCRYPTED PRIVATE KEY") || strings.Contains(key, "4,ENCRYPTED") {
		return nil, fmt.Errorf("--tls-key: %s has a passphrase; take it off with openssl pkey", keyFile)
	}
	pair, err := tls.X509KeyPair([]byte(certificates), []byte(key))
	if err != nil {
		return nil, fmt.Errorf("--tls-cert %s and --tls-key %s are not a certificate and its key: %w",
			c.certFile, keyFile, err)
	}
	now := time.Now()
	if leaf := pair.Leaf; leaf != nil && (now.Before(leaf.NotBefore) || now.After(leaf.NotAfter)) {
		slog.Warn(fmt.Sprintf("browsers will refuse %s: it is valid from %s to %s UTC",
			c.certFile, leaf.NotBefore.Format(time.DateTime), leaf.NotAfter.Format(time.DateTime)))
	}
	return &tls.Config{MinVersion: tls.VersionTLS12, Certificates: []tls.Certificate{pair}}, nil
}

// readPEM returns the text of a file, which must have a PEM block of some kind.
func readPEM(path, kind string) (string, error) {
	text, err := textfile.Read(path)
	if errors.As(err, new(*fs.PathError)) { // any other says that it is not text
		return "", err
	}
	if !strings.Contains(text, kind+"-----") {
		return "", fmt.Errorf("%s has no %s in PEM form; openssl converts DER and PKCS #12 files",
			path, strings.ToLower(kind))
	}
	return text, nil
}
