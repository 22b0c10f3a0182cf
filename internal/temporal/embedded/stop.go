package embedded

import (
	"errors"
	"sync"

	"go.temporal.io/server/client"
	"go.temporal.io/server/common"
	"go.temporal.io/server/common/config"
	"go.temporal.io/server/common/dynamicconfig"
	"go.temporal.io/server/common/log"
	"go.temporal.io/server/common/membership"
	"go.temporal.io/server/common/metrics"
	"go.temporal.io/server/common/persistence/sql"
	"go.temporal.io/server/common/persistence/sql/sqlplugin"
	"go.temporal.io/server/common/resolver"
	"go.temporal.io/server/common/testing/testhooks"
	"google.golang.org/grpc"
)

// Stop closes the server's ports and ends its work. Stop its workers first, or it waits for their polls.
// Temporal expects the process to end next, so what it leaves open is released here.
func (s *Server) Stop() error {
	err := s.inner.Stop()
	s.connections.close()
	if s.database.ConnectAttributes["mode"] == "memory" {
		err = errors.Join(err, empty(s.database))
	}
	return err
}

// empty frees the pages of a database in memory, since Temporal never closes one.
func empty(database *config.SQL) error {
	db, err := sql.NewSQLAdminDB(
		sqlplugin.DbKindUnknown, database, resolver.NewNoopResolver(), log.NewNoopLogger(), metrics.NoopMetricsHandler)
	if err != nil {
		return err
	}
	defer db.Close()
	tables, err := db.ListTables(database.DatabaseName)
	if err != nil {
		return err
	}
	for _, table := range tables {
		// A text index takes its own tables with it.
		if err := db.Exec("DROP TABLE IF EXISTS " + table); err != nil {
			return err
		}
	}
	return db.Exec("VACUUM")
}

// connections collects those that the server's services open to one another.
type connections struct {
	open sync.Map // *grpc.ClientConn to nothing
}

func (c *connections) add(connection *grpc.ClientConn) *grpc.ClientConn {
	if connection != nil {
		c.open.Store(connection, nil)
	}
	return connection
}

func (c *connections) close() {
	for connection := range c.open.Range {
		_ = connection.(*grpc.ClientConn).Close() // it fails only if it is closed already
	}
}

// NewFactory makes connections a client.FactoryProvider.
func (c *connections) NewFactory(
	rpc common.RPCFactory, monitor membership.Monitor, handler metrics.Handler, settings *dynamicconfig.Collection,
	hooks testhooks.TestHooks, shards int32, logger, throttled log.Logger,
) client.Factory {
	standard := client.NewFactoryProvider()
	return standard.NewFactory(dialer{rpc, c}, monitor, handler, settings, hooks, shards, logger, throttled)
}

type dialer struct {
	common.RPCFactory
	connections *connections
}

func (d dialer) CreateLocalFrontendGRPCConnection() *grpc.ClientConn {
	return d.connections.add(d.RPCFactory.CreateLocalFrontendGRPCConnection())
}

func (d dialer) CreateHistoryGRPCConnection(address string) *grpc.ClientConn {
	return d.connections.add(d.RPCFactory.CreateHistoryGRPCConnection(address))
}

func (d dialer) CreateMatchingGRPCConnection(address string) *grpc.ClientConn {
	return d.connections.add(d.RPCFactory.CreateMatchingGRPCConnection(address))
}
