package embedded

import (
	"context"
	"crypto/subtle"

	"go.temporal.io/server/common/authorization"
)

// keyGuard admits the clients that present it as their API key, or all if it is empty.
type keyGuard string

func (key keyGuard) GetClaims(info *authorization.AuthInfo) (*authorization.Claims, error) {
	if subtle.ConstantTimeCompare([]byte(info.AuthToken), []byte("Bearer "+key)) == 1 {
		return &authorization.Claims{System: authorization.RoleAdmin}, nil
	}
	return &authorization.Claims{}, nil
}

func (key keyGuard) Authorize(_ context.Context, claims *authorization.Claims, target *authorization.CallTarget) (authorization.Result, error) {
	if key == "" || authorization.IsHealthCheckAPI(target.APIName) || (claims != nil && claims.System == authorization.RoleAdmin) {
		return authorization.Result{Decision: authorization.DecisionAllow}, nil
	}
	return authorization.Result{Decision: authorization.DecisionDeny, Reason: "wrong or missing API key"}, nil
}
