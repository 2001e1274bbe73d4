package e2e

import (
	"os"
	"os/exec"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/go-rod/rod"
	"github.com/go-rod/rod/lib/launcher"
	"github.com/go-rod/rod/lib/proto"

	ts "github.com/radarchive/radarchive/test/testservices"
)

// served starts radarchive serve, and returns the URL that it prints.
func served(t testing.TB, db any, args ...any) string {
	t.Helper()
	p := ts.Launch(t, "radarchive", append([]any{"serve", "--db", db, "--listen", "127.0.0.1:0"}, args...)...).AwaitLog("Ctrl-C")
	if strings.Contains(p.Log(), "printed with its token") { // which comes through another pipe, and may be later
		ts.Eventually(t, "the address", func() bool { return strings.HasSuffix(p.Printed(), "\n") })
	}
	return regexp.MustCompile(`http://\S+`).FindString(p.Printed() + p.Log())
}

// tab is a page in headless Chromium. A script's error or a breach of the security policy fails the test.
type tab struct {
	*rod.Page
	t testing.TB

	mu        sync.Mutex
	requested []string
}

func newTab(t testing.TB) *tab {
	t.Helper()
	ts.SkipIfShort(t, "a browser")
	program, err := exec.LookPath("chromium")
	if err != nil {
		ts.Missing(t, "install chromium to test the page")
	}
	chromium := launcher.New().Bin(program).Leakless(false).NoSandbox(os.Geteuid() == 0).
		Set("disable-gpu").Set("disable-quic").Set("disable-background-networking").Set("disable-component-update").Set("disable-sync")
	control, err := chromium.Launch()
	if err != nil {
		t.Fatal(err)
	}
	browser := rod.New().ControlURL(control).NoDefaultDevice().WithPanic(func(err any) { t.Fatal(err) }).MustConnect()
	b := &tab{Page: browser.MustPage().MustSetViewport(1440, 900, 1, false), t: t}
	var faults []string
	note := func(list *[]string, text string) {
		b.mu.Lock()
		defer b.mu.Unlock()
		*list = append(*list, text)
	}
	go b.EachEvent(
		func(e *proto.NetworkRequestWillBeSent) { note(&b.requested, e.Request.URL) },
		func(e *proto.RuntimeExceptionThrown) { note(&faults, e.ExceptionDetails.Exception.Description) },
		func(e *proto.LogEntryAdded) {
			if e.Entry.Source == proto.LogLogEntrySourceSecurity {
				note(&faults, e.Entry.Text)
			}
		},
	)()
	t.Cleanup(func() {
		if browser.Close() != nil {
			chromium.Kill()
		}
		chromium.Cleanup()
		b.mu.Lock()
		defer b.mu.Unlock()
		for _, fault := range faults {
			t.Errorf("in the page: %s", fault)
		}
	})
	return b
}

// open loads a URL afresh, even if only its fragment is new.
func (b *tab) open(url string) { b.MustNavigate("about:blank").MustNavigate(url).MustWaitLoad() }

func (b *tab) element(selector string) *rod.Element {
	return b.Timeout(30 * time.Second).MustElement(selector)
}

func (b *tab) text(selector string) string {
	return b.MustEval(`(s) => { const e = document.querySelector(s); return e?.checkVisibility() ? e.value || e.innerText : "" }`, selector).Str()
}

// await waits until an element is visible and its text matches a pattern.
func (b *tab) await(selector, pattern string) {
	b.t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !regexp.MustCompile(pattern).MatchString(b.text(selector)); time.Sleep(30 * time.Millisecond) {
		if time.Now().After(deadline) {
			b.t.Fatalf("%s does not match %q: it says %q, and the notice %q", selector, pattern, b.text(selector), b.text("#notice"))
		}
	}
}

// expectRequestsOnlyTo checks every request that the page has made.
func (b *tab) expectRequestsOnlyTo(servers ...string) {
	b.t.Helper()
	b.mu.Lock()
	defer b.mu.Unlock()
	counts := map[string]int{}
	for _, url := range b.requested {
		if !strings.HasPrefix(url, "data:") && !strings.HasPrefix(url, "blob:") {
			counts[regexp.MustCompile(`^\w+://[^/]*/`).FindString(url)]++
		}
	}
	for _, server := range servers {
		server, _, _ = strings.Cut(server, "?")
		if counts[server] == 0 {
			b.t.Errorf("no request went to %s", server)
		}
	}
	if len(counts) != len(servers) {
		b.t.Errorf("requests went to %v, and should go only to %v", counts, servers)
	}
}
