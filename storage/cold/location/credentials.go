package location

import (
	"errors"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/minio/minio-go/v7/pkg/credentials"
)

// providers lists where keys are looked for, in order. The machine's role is asked for only if the others have none.
func providers() []credentials.Provider {
	chain := []credentials.Provider{&credentials.EnvAWS{}, &credentials.EnvMinio{}, &credentials.FileAWSCredentials{}}
	containerRole := os.Getenv("AWS_WEB_IDENTITY_TOKEN_FILE") + os.Getenv("AWS_CONTAINER_CREDENTIALS_RELATIVE_URI") +
		os.Getenv("AWS_CONTAINER_CREDENTIALS_FULL_URI")
	switch {
	case containerRole != "":
		return append(chain, &credentials.IAM{})
	case strings.EqualFold(os.Getenv("AWS_EC2_METADATA_DISABLED"), "true"):
		return chain
	}
	return append(chain, &machineRole{IAM: credentials.IAM{
		Endpoint: strings.TrimRight(os.Getenv("AWS_EC2_METADATA_SERVICE_ENDPOINT"), "/"),
		// The service is next door, and must not be asked through a proxy.
		Client: &http.Client{Transport: &http.Transport{}, Timeout: 2 * time.Second},
	}})
}

// machineRole asks the instance metadata service. Most machines have none, and on those a store that needs no keys must
// not wait for it before each request.
type machineRole struct {
	credentials.IAM
	answered bool
	askAgain time.Time
}

// RetrieveWithCredContext is called by one goroutine at a time.
func (r *machineRole) RetrieveWithCredContext(c *credentials.CredContext) (credentials.Value, error) {
	if !r.answered && time.Now().Before(r.askAgain) {
		return credentials.Value{}, errors.New("the machine has no role")
	}
	keys, err := r.IAM.RetrieveWithCredContext(c)
	r.answered = r.answered || err == nil
	r.askAgain = time.Now().Add(time.Minute)
	return keys, err
}
