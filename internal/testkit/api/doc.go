// Package api pins the exported API of the module. Its test lists every exported name of
// every public package, and compares the list with api.txt. After adding to the API, run
//
//	go test ./internal/testkit/api -update
package api
