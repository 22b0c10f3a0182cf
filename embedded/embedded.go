// Package embedded lets beatsweep.Run work without a cluster:
//
//	result, err := beatsweep.Run(ctx, "demo", beatsweep.Options{Embedded: embedded.Start})
//
// It is the only public package that imports the Temporal server, which takes most of the time of a first build.
package embedded

import server "github.com/beatsweep/beatsweep/internal/temporal/embedded"

// Start starts a Temporal server that has one namespace, keeps its state in memory and listens on loopback.
func Start(namespace string) (address string, stop func() error, err error) {
	s, err := server.Start(server.Options{Namespace: namespace})
	if err != nil {
		return "", nil, err
	}
	return s.Address, s.Stop, nil
}
