package audit

import (
	"context"
	"os"
	"os/user"
	"strconv"
	"sync"
)

// actor is whom a program acts for. The trigger _stamp_audit_log reads these keys.
type actor struct {
	Who     string `json:"who"`
	Via     string `json:"via"`
	Address string `json:"address,omitempty"`
}

type actorKey struct{}

// ByVisitor returns a context whose actions are logged under a visitor of the page, which calls it for every request.
// Without it, they are logged under the user who runs the program.
func ByVisitor(ctx context.Context, name, address string) context.Context {
	return context.WithValue(ctx, actorKey{}, actor{Who: name, Via: "page", Address: address})
}

// Who is the name that the context's actions are logged under.
func Who(ctx context.Context) string { return actorOf(ctx).Who }

func actorOf(ctx context.Context) actor {
	if visitor, ok := ctx.Value(actorKey{}).(actor); ok {
		return visitor
	}
	return actor{Who: systemUser(), Via: "command"}
}

var systemUser = sync.OnceValue(func() string {
	name := "uid " + strconv.Itoa(os.Getuid()) // a container may have no name for it
	if u, err := user.Current(); err == nil && u.Username != "" {
		name = u.Username
	}
	// A service's account says little of who was at the keyboard.
	if caller := os.Getenv("SUDO_USER"); caller != "" && caller != name {
		return caller + " as " + name
	}
	return name
})
