// Package cluster is the submitter's side of Temporal: it connects, starts and follows runs, and keeps schedules.
package cluster

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"log/slog"
	"os"
	"strings"
	"time"

	"go.temporal.io/api/serviceerror"
	"go.temporal.io/api/workflowservice/v1"
	"go.temporal.io/sdk/client"
	sdklog "go.temporal.io/sdk/log"

	"github.com/beatsweep/beatsweep/internal/fault"
)

// Connection says how to reach Temporal.
type Connection struct {
	Address, Namespace, TaskQueue string
	// TLS is on, off, or empty for on whenever there is a certificate or an API key.
	TLS                       string
	CAFile, CertFile, KeyFile string
	ServerName                string
	APIKey                    string
}

// Client is a connection to Temporal and the queue to use there.
type Client struct {
	client.Client
	Queue string
}

// Dial connects, and checks the credentials and the namespace at once.
func Dial(ctx context.Context, c Connection, log *slog.Logger) (*Client, error) {
	options := client.Options{HostPort: c.Address, Namespace: c.Namespace, Logger: sdklog.NewStructuredLogger(log)}
	var err error
	if options.ConnectionOptions.TLS, err = c.tlsConfig(); err != nil {
		return nil, err
	}
	options.ConnectionOptions.TLSDisabled = options.ConnectionOptions.TLS == nil
	if c.APIKey != "" {
		options.Credentials = client.NewAPIKeyStaticCredentials(c.APIKey)
	}
	ctx, cancel := context.WithTimeout(ctx, 20*time.Second)
	defer cancel()
	connected, err := connect(ctx, options)
	for isStarting(err) && ctx.Err() == nil {
		time.Sleep(20 * time.Millisecond)
		connected, err = connect(ctx, options)
	}
	switch {
	case errors.As(err, new(*serviceerror.PermissionDenied)):
		return nil, fault.Input("Temporal at %s refused access; check TEMPORAL_API_KEY and the client certificate", c.Address)
	case errors.As(err, new(*serviceerror.NamespaceNotFound)):
		return nil, fault.Input("Temporal at %s has no namespace %q; create it, or set --namespace", c.Address, c.Namespace)
	case err != nil:
		return nil, fmt.Errorf("cannot reach Temporal at %s: %w; check the address and --tls, or start one with `beatsweep server`", c.Address, err)
	}
	return &Client{connected, c.TaskQueue}, nil
}

func connect(ctx context.Context, options client.Options) (client.Client, error) {
	connected, err := client.DialContext(ctx, options)
	if err == nil {
		if _, err = connected.WorkflowService().DescribeNamespace(ctx, &workflowservice.DescribeNamespaceRequest{Namespace: options.Namespace}); err != nil {
			connected.Close()
		}
	}
	return connected, err
}

// isStarting recognises a server that listens but does not serve yet. Only the text tells it from one that is absent.
func isStarting(err error) bool {
	return errors.As(err, new(*serviceerror.Unavailable)) && strings.Contains(err.Error(), "not healthy yet")
}

func (c Connection) tlsConfig() (*tls.Config, error) {
	switch c.TLS {
	case "off", "false":
		return nil, nil
	case "":
		if c.CAFile+c.CertFile+c.KeyFile+c.APIKey == "" {
			return nil, nil
		}
	case "on", "true":
	default:
		return nil, fault.Input("--tls takes on or off, not %q", c.TLS)
	}
	config := &tls.Config{ServerName: c.ServerName, MinVersion: tls.VersionTLS12}
	if c.CAFile != "" {
		pem, err := os.ReadFile(c.CAFile)
		if config.RootCAs = x509.NewCertPool(); err != nil || !config.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fault.Input("--tls-ca: %s is not a readable file of PEM certificates", c.CAFile)
		}
	}
	if c.CertFile+c.KeyFile != "" {
		pair, err := tls.LoadX509KeyPair(c.CertFile, c.KeyFile)
		if err != nil {
			return nil, fault.Input("--tls-cert and --tls-key must name a matching pair of PEM files: %w", err)
		}
		config.Certificates = []tls.Certificate{pair}
	}
	return config, nil
}
