package location

import (
	"net/http"
	"net/http/httptest"
	"sync/atomic"
	"testing"
)

// roleOf returns the provider of the machine's role, if there is one, and asks it nothing.
func roleOf(t *testing.T, service, disabled string) *machineRole {
	for _, name := range []string{
		"AWS_WEB_IDENTITY_TOKEN_FILE", "AWS_CONTAINER_CREDENTIALS_RELATIVE_URI", "AWS_CONTAINER_CREDENTIALS_FULL_URI",
	} {
		t.Setenv(name, "")
	}
	t.Setenv("AWS_EC2_METADATA_SERVICE_ENDPOINT", service)
	t.Setenv("AWS_EC2_METADATA_DISABLED", disabled)
	chain := providers()
	role, _ := chain[len(chain)-1].(*machineRole)
	return role
}

func TestMachineRoleCanBeTurnedOff(t *testing.T) {
	if roleOf(t, "http://127.0.0.1:1", "true") != nil {
		t.Error("the role is among the providers")
	}
}

func TestMachineWithoutARoleIsNotAskedAgainAtOnce(t *testing.T) {
	var asked atomic.Int64
	service := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		asked.Add(1)
		http.NotFound(w, r)
	}))
	defer service.Close()
	role := roleOf(t, service.URL+"/", "")
	if role == nil || role.Endpoint != service.URL { // before any request, which would go to the real service
		t.Fatalf("the role is %+v", role)
	}
	for range 3 {
		if _, err := role.RetrieveWithCredContext(nil); err == nil {
			t.Error("it has keys")
		}
	}
	if asked.Load() != 1 {
		t.Errorf("the service had %d requests", asked.Load())
	}
}
