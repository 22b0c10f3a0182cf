package site

import (
	"crypto/sha256"
	"crypto/subtle"
	"net"
	"net/http"
	"slices"
	"strings"

	"github.com/beatsweep/beatsweep/internal/review/page"
)

// Access says who may read the site.
type Access struct {
	// Token, if set, must come as a bearer token or as the password of basic authentication.
	Token string
	// Hosts are the names, besides localhost, by which the site may be asked for.
	Hosts []string
	// AnyAddress also admits IP addresses other than loopback as the host.
	AnyAddress bool
}

// admitsHost keeps another site's pages from reading this one by pointing their own name at it.
func (a Access) admitsHost(host string) bool {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	if ip := net.ParseIP(strings.Trim(host, "[]")); ip != nil && (ip.IsLoopback() || a.AnyAddress) {
		return true
	}
	is := func(name string) bool { return strings.EqualFold(name, host) }
	return is("localhost") || slices.ContainsFunc(a.Hosts, is)
}

func (a Access) admitsReader(r *http.Request) bool {
	given, isBearer := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer ")
	if !isBearer {
		_, given, _ = r.BasicAuth()
	}
	got, want := sha256.Sum256([]byte(given)), sha256.Sum256([]byte(a.Token))
	return a.Token == "" || subtle.ConstantTimeCompare(got[:], want[:]) == 1
}

func (a Access) guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", page.Policy+"; frame-ancestors 'none'")
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Referrer-Policy", "no-referrer")
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		header.Set("Cache-Control", "no-store")
		switch {
		case !a.admitsHost(r.Host):
			http.Error(w, "This site does not answer to that host name. Start it with --allow-host NAME.", http.StatusForbidden)
		case r.URL.Path == "/healthz":
			write(w, http.StatusOK, "text/plain", []byte("ok\n"))
		case !a.admitsReader(r):
			header.Set("WWW-Authenticate", `Basic realm="beatsweep"`)
			http.Error(w, "Give the site's token as the password, with any user name, or as a bearer token.", http.StatusUnauthorized)
		default:
			next.ServeHTTP(w, r)
		}
	})
}
